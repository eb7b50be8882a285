// Finding the oldest waiting jobs whose owners are under their limit, without reading past the others at every claim.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { Claim, Stored } from "../../store.ts"
import type { Dialect, Integer } from "../connection/dialect.ts"

interface Candidate {
  readonly run: string
  readonly owner: string
  readonly seq: Integer
  /** How many jobs its owner has running. */
  readonly running: Integer
}

/** `rank` counts the jobs of one owner, from 1. */
type Choice = Record<"run" | "owner", string> & Record<"rank", number>

/**
 * What earlier claims have learnt: up to `seq`, the queue has only jobs of these owners, who were at their limit. A job can
 * return to the queue before that point, so it is learnt anew at `until`.
 */
interface Bookmark {
  readonly owners: Set<string>
  seq: number
  until?: number
}

/** How far past `limit` the front of the queue is read. */
const lookAhead = 32

/** A bookmark lasts this many times as long as it took to make. */
const reuse = 20

export const runningOf = ({ anyName, sql }: Dialect, name: string, owner: Fragment): Fragment =>
  sql`(SELECT COUNT(*) FROM capped_jobs AS other
    WHERE other.name = ${anyName(name)} AND other.owner = ${owner} AND other.owner <> '' AND other.state = 'Running')`

const withRoom = (candidates: ReadonlyArray<Candidate>, concurrency: number): Array<Choice> => {
  const ranks = new Map<string, number>()
  return candidates.flatMap(({ owner, run, running }) => {
    const rank = ranks.set(owner, (ranks.get(owner) ?? 0) + 1).get(owner)!
    return owner === "" || Number(running) + rank <= concurrency ? [{ run, owner, rank }] : []
  })
}

/** The function is given the condition for a job to be in the claim's queue. */
export const makeChooser = (database: Dialect): ((claim: Claim, waiting: Fragment) => Stored<Array<Choice>>) => {
  const { constant, elapsed, integer, isPostgres, query, sql, texts, timing } = database
  const bookmarks = new Map<string, Bookmark>()

  /** The first jobs of other owners after the bookmark; the first of each of its owners; and the last, with no run. */
  const candidates = (claim: Claim, waiting: Fragment, { owners, seq }: Bookmark, size: number): Fragment => {
    const jobs = sql`capped_jobs WHERE ${waiting}`
    const first = sql`ORDER BY seq LIMIT ${constant(size)}`
    if (owners.size === 0) return sql`SELECT run, owner, seq FROM ${jobs} ${first}`
    // A range, since with `owner =` the planner may walk the whole queue in the order of `seq`.
    const ofOwner = sql`SELECT run FROM ${jobs} AND owner >= value AND owner <= value
      ORDER BY owner, seq LIMIT ${constant(Math.min(claim.limit, claim.concurrencyPerOwner))}`
    return sql`SELECT * FROM (SELECT run, owner, seq FROM ${jobs} AND seq > ${integer(seq)}
        AND owner NOT IN (SELECT value FROM ${texts(owners)}) ${first}) AS front
      UNION ALL SELECT run, owner, seq FROM ${texts(owners)} CROSS JOIN capped_jobs
        WHERE ${runningOf(database, claim.name, sql`value`)} < ${integer(claim.concurrencyPerOwner)}
          AND run ${isPostgres ? sql`= ANY (ARRAY(${ofOwner}))` : sql`IN (${ofOwner})`}
      UNION ALL SELECT * FROM (SELECT '', '', seq FROM ${jobs} ORDER BY seq DESC LIMIT 1) AS last`
  }

  return Effect.fnUntraced(function* (claim, waiting) {
    const [began, key] = [elapsed(), `${claim.queue} ${claim.skipCrashed} ${claim.name}`]
    const known = bookmarks.get(key)
    const bookmark: Bookmark = known !== undefined && began < known.until! ? known : { owners: new Set(), seq: 0 }
    for (let size = claim.limit + lookAhead; ; size *= 2) {
      const rows = yield* query(sql<Candidate>`SELECT run, owner, seq,
          ${runningOf(database, claim.name, sql`candidate.owner`)} AS running
        FROM (${candidates(claim, waiting, bookmark, size)}) AS candidate ORDER BY seq`)
      const front = rows.filter(({ owner, run }) => run !== "" && !bookmark.owners.has(owner))
      const hasMore = front.length === size
      // What lies past the end of the front has not been seen, and may be older than a job of the bookmark's owners.
      const seen = rows.filter(({ run, seq }) => run !== "" && (!hasMore || Number(seq) <= Number(front.at(-1)!.seq)))
      const chosen = withRoom(seen, claim.concurrencyPerOwner)
      bookmark.seq = front.length > 0 ? Number(front[0].seq) - 1 : Number(rows.at(-1)?.seq ?? 0)
      if (chosen.length >= claim.limit || !hasMore) {
        bookmark.until ??= elapsed() + Math.min(reuse * (elapsed() - began), timing.audit)
        bookmarks.set(key, bookmark)
        return chosen.slice(0, claim.limit)
      }
      const runs = new Set(chosen.map(({ run }) => run))
      for (const { owner, run } of front) if (!runs.has(run)) bookmark.owners.add(owner)
    }
  })
}

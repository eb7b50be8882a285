// Finding the oldest waiting jobs whose owners are under their limit, without reading past the others one by one.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { Claim, StoreError } from "../store.ts"
import type { Dialect, Integer } from "./dialect.ts"

interface Candidate {
  readonly run: string
  readonly owner: string
  /** How many jobs its owner has running. */
  readonly running: Integer
}

/** `rank` counts the jobs of one owner, from 1. */
type Choice = Record<"run" | "owner", string> & Record<"rank", number>

/** How far past `limit` the front of the queue is read. */
const lookAhead = 32

export const runningOf = ({ sql }: Dialect, name: string, owner: Fragment): Fragment =>
  sql`(SELECT COUNT(*) FROM capped_jobs AS other
    WHERE other.name = ${name} AND other.owner = ${owner} AND other.owner <> '' AND other.state = 'Running')`

const choose = (candidates: ReadonlyArray<Candidate>, { concurrencyPerOwner, limit }: Claim): Array<Choice> => {
  const ranks = new Map<string, number>()
  return candidates
    .flatMap(({ owner, run, running }) => {
      const rank = ranks.set(owner, (ranks.get(owner) ?? 0) + 1).get(owner)!
      return owner === "" || Number(running) + rank <= concurrencyPerOwner ? [{ run, owner, rank }] : []
    })
    .slice(0, limit)
}

/** `waiting` is the condition for a job to be in the claim's queue. */
export const ownersWithRoom = Effect.fnUntraced(function* (
  database: Dialect,
  claim: Claim,
  waiting: Fragment
): Effect.fn.Return<Array<Choice>, StoreError> {
  const { constant, integer, query, sql } = database
  const { concurrencyPerOwner, limit, name } = claim
  const withRunning = (jobs: Fragment): Fragment =>
    sql`SELECT run, owner, seq, ${runningOf(database, name, sql`candidate.owner`)} AS running FROM (${jobs}) AS candidate`

  const front = sql`SELECT run, owner, seq FROM capped_jobs WHERE ${waiting} ORDER BY seq LIMIT ${constant(limit + lookAhead)}`
  const first = yield* query(sql<Candidate>`${withRunning(front)} ORDER BY seq`)
  const chosen = choose(first, claim)
  if (chosen.length === limit || first.length < limit + lookAhead) return chosen

  // The front is held up. A loose index scan finds the oldest job of each owner, at a cost for each owner and not each job.
  const oldestOfNext = (after: Fragment): Fragment =>
    sql`(SELECT run FROM capped_jobs WHERE ${waiting} AND owner ${after} ORDER BY owner, seq LIMIT 1)`
  const owners = yield* query(sql<Candidate>`WITH RECURSIVE heads (head, head_owner, head_seq) AS (
      SELECT run, owner, seq FROM capped_jobs WHERE run = ${oldestOfNext(sql`>= ''`)}
      UNION ALL
      SELECT next.run, next.owner, next.seq FROM heads, capped_jobs AS next WHERE next.run = ${oldestOfNext(sql`> head_owner`)}
    )
    SELECT * FROM (${withRunning(sql`SELECT head AS run, head_owner AS owner, head_seq AS seq FROM heads`)}) AS counted
    WHERE owner = '' OR running < ${integer(concurrencyPerOwner)} ORDER BY seq LIMIT ${constant(limit)}`)
  if (owners.length === 0) return []

  // A range, since with `owner =` the planner may walk the whole queue in the order of `seq`.
  const ofEach = owners.map(
    ({ owner }) => sql`SELECT * FROM (SELECT run, owner, seq FROM capped_jobs
      WHERE ${waiting} AND owner >= ${owner} AND owner <= ${owner} ORDER BY owner, seq
      LIMIT ${constant(owner === "" ? limit : Math.min(limit, concurrencyPerOwner))}) AS of_owner`
  )
  return choose(
    yield* query(sql<Candidate>`${withRunning(sql.join(" UNION ALL ", false)(ofEach))} ORDER BY seq`),
    claim
  )
})

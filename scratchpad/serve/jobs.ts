// A search as a job, which readers can leave and come back to, and which goes on after a restart.
import { fileURLToPath } from "node:url"
import { CappedJob, CappedStream, Progress, type Stopped } from "capped-list"
import { Clock, Context, Effect, Layer, Option, Result, Schema } from "effect"
import { SqlClient } from "effect/sql"
import type { Answer } from "../solver/job.ts"
import { type Index, parseRequest, pigeonIndex, readIndex } from "../solver/packages.ts"
import { describe, explain } from "../solver/report.ts"
import { solve, type Step } from "../solver/search.ts"

export const Solve = Schema.Union([
  Schema.Struct({ packages: Schema.NonEmptyArray(Schema.String) }),
  Schema.Struct({ pigeons: Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 20 })) })
])
type Solve = typeof Solve.Type

const Snapshot = Schema.Struct({ steps: Schema.Int, latest: Schema.String })
type Snapshot = typeof Snapshot.Type

const Outcome = Schema.Struct({
  status: Schema.Literals(["Solved", "No solution", "Stopped", "Timed out"]),
  lines: Schema.Array(Schema.String)
})
type Outcome = typeof Outcome.Type

/** What a job's stream carries. */
export const schemas = { element: Snapshot, cap: Outcome }

export const limits = { running: 4, kept: 20, millis: 10 * 60_000, snapshotMillis: 200 }

/** The deadline is a time of day, so that a restart does not move it. */
export const Search = CappedJob.make("Search", { ...schemas, payload: { problem: Solve, deadline: Schema.Number } })

export class Packages extends Context.Service<Packages, Index>()("Packages") {
  static readonly layer = Layer.effect(this, readIndex(fileURLToPath(new URL("../solver/index.json", import.meta.url))))
}

/** The search for a problem, or a `BadInput`. */
export const searchFor = Effect.fnUntraced(function* (problem: Solve) {
  const index = "pigeons" in problem ? pigeonIndex(problem.pigeons) : yield* Packages
  const wanted = "pigeons" in problem ? Object.keys(index) : problem.packages
  return solve(index, yield* Effect.forEach(wanted, (text) => parseRequest(index, text)))
})

/** A search makes far more steps than a page can show, or a job should store. The last snapshot has the exact count. */
export const snapshots = (steps: number = 0): CappedStream.Transformer<Step, Snapshot> => {
  let unseen: Step | undefined
  let due = 0
  const flush = (emit: (snapshot: Snapshot) => void): void => {
    if (unseen !== undefined) emit({ steps, latest: describe(unseen) })
    unseen = undefined
    due = performance.now() + limits.snapshotMillis
  }
  return {
    onElement(step, emit) {
      steps++
      unseen = step
      if (performance.now() >= due) flush(emit)
    },
    flush
  }
}

const outcomeOf = (end: Result.Result<Answer, Stopped.Stopped>): Outcome =>
  Result.isFailure(end)
    ? { status: "Timed out", lines: [] }
    : Result.match(end.success, {
        onSuccess: (lines) => ({ status: "Solved", lines }),
        onFailure: (conflict) => ({ status: "No solution", lines: explain(conflict) })
      })

/** A search always takes the same steps, so it goes on by taking the first `taken` again in silence. */
const search = (job: { readonly problem: Solve; readonly deadline: number }, taken: number) =>
  CappedStream.gen(function* () {
    const left = job.deadline - (yield* Clock.currentTimeMillis)
    return yield* (yield* Effect.orDie(searchFor(job.problem))).pipe(
      Progress.result,
      CappedStream.fromProgress,
      CappedStream.drop(taken),
      CappedStream.deadline(Math.max(0, left)),
      CappedStream.via(() => snapshots(taken)),
      CappedStream.mapCap(outcomeOf)
    )
  })

export const Searches = Search.toLayer((job) => search(job, 0), {
  resume: (job, { last }) => search(job, Option.getOrUndefined(last)?.steps ?? 0),
  onStop: () => Effect.succeed<Outcome>({ status: "Stopped", lines: [] }),
  maxUnfinished: limits.running
})

/** `retention` forgets jobs by their age. This ends it early for all but the latest, in the table of docs/job-tables.md. */
export const forgetOlder = SqlClient.SqlClient.use(
  (sql) => sql`UPDATE capped_jobs SET expires_at = 0 WHERE name = ${Search.name} AND expires_at > 0 AND run NOT IN (
    SELECT run FROM capped_jobs WHERE name = ${Search.name} AND expires_at > 0
    ORDER BY expires_at DESC LIMIT ${sql.literal(String(limits.kept))})`
)

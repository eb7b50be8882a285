// A search as a job, which readers can leave and come back to, and which goes on after a restart.
import { fileURLToPath } from "node:url"
import { CappedJob, CappedStream, Progress } from "capped-list"
import { Context, Effect, Layer, Option, Result, Schema } from "effect"
import type { Answer } from "../solver/job.ts"
import { type Index, parseRequest, pigeonIndex, readIndex } from "../solver/packages.ts"
import { describe, explain } from "../solver/report.ts"
import { solve, type Step } from "../solver/search.ts"

export const Solve = Schema.Union([
  Schema.Struct({ packages: Schema.NonEmptyArray(Schema.String) }),
  Schema.Struct({ pigeons: Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 20 })) })
])
type Solve = typeof Solve.Type

/** While a resumed search catches up, `steps` stands still and `retaken` says how many of them it has taken again. */
const Snapshot = Schema.Struct({ steps: Schema.Int, latest: Schema.String, retaken: Schema.optionalKey(Schema.Int) })
type Snapshot = typeof Snapshot.Type

const Outcome = Schema.Struct({
  status: Schema.Literals(["Solved", "No solution", "Stopped", "Timed out"]),
  lines: Schema.Array(Schema.String)
})
type Outcome = typeof Outcome.Type

/** What a job's stream carries. */
export const schemas = { element: Snapshot, cap: Outcome }

export const limits = { running: 4, kept: 20, millis: 10 * 60_000, snapshotMillis: 200 }

export const Search = CappedJob.make("Search", { ...schemas, payload: { problem: Solve } })

export type Search = typeof Search.Details.Type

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
export const snapshots = (taken: number = 0): CappedStream.Transformer<Step, Snapshot> => {
  let steps = 0
  let unseen: Step | undefined
  let due = 0
  const flush = (emit: (snapshot: Snapshot) => void): void => {
    if (unseen !== undefined)
      emit({ steps: Math.max(steps, taken), latest: describe(unseen), ...(steps <= taken && { retaken: steps }) })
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

const outcomeOf = (answer: Answer): Outcome =>
  Result.match(answer, {
    onSuccess: (lines) => ({ status: "Solved", lines }),
    onFailure: (conflict) => ({ status: "No solution", lines: explain(conflict) })
  })

/** A search always takes the same steps, so it goes on by taking the first `taken` again. */
const search = (problem: Solve, taken: number) =>
  CappedStream.gen(function* () {
    return yield* (yield* Effect.orDie(searchFor(problem))).pipe(
      Progress.result,
      CappedStream.fromProgress,
      CappedStream.via(() => snapshots(taken)),
      CappedStream.mapCap(outcomeOf)
    )
  })

export const Searches = Search.toLayer(({ problem }) => search(problem, 0), {
  resume: ({ problem }, { last }) => search(problem, Option.getOrUndefined(last)?.steps ?? 0),
  onStop: (_, { reason }) =>
    Effect.succeed<Outcome>({ status: reason === "Deadline" ? "Timed out" : "Stopped", lines: [] }),
  timeout: limits.millis,
  maxUnfinished: limits.running
})

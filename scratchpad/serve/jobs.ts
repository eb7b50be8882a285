// Searches that run in the background, each as a recording that readers can leave and come back to.
import { CappedStream, Progress, type Stopped } from "capped-list"
import { Context, Data, Deferred, Effect, Exit, Layer, Result, Schema, Scope } from "effect"
import type { Answer } from "../solver/job.ts"
import type { Index, Request } from "../solver/packages.ts"
import { describe, explain } from "../solver/report.ts"
import { solve, type Step } from "../solver/search.ts"

interface Problem {
  readonly index: Index
  readonly requests: ReadonlyArray<Request>
}

const Snapshot = Schema.Struct({ steps: Schema.Int, latest: Schema.String })
type Snapshot = typeof Snapshot.Type

const Outcome = Schema.Struct({
  status: Schema.Literals(["Solved", "No solution", "Stopped", "Timed out"]),
  lines: Schema.Array(Schema.String)
})
type Outcome = typeof Outcome.Type

/** What a job's stream carries. */
export const schemas = { element: Snapshot, cap: Outcome }

const limits = { running: 4, kept: 20, millis: 10 * 60_000, snapshotMillis: 200 }

/** A search makes far more steps than a page can show, or a recording keep. The last snapshot has the exact count. */
export const snapshots = (): CappedStream.Transformer<Step, Snapshot> => {
  let steps = 0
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

const outcomeOf = (end: Result.Result<Answer, Stopped.Stopped<Outcome["status"]>>): Outcome =>
  Result.isFailure(end)
    ? { status: end.failure.reason, lines: [] }
    : Result.match(end.success, {
        onSuccess: (lines) => ({ status: "Solved", lines }),
        onFailure: (conflict) => ({ status: "No solution", lines: explain(conflict) })
      })

const search = (job: Problem, stopped: Effect.Effect<void>): CappedStream.CappedStream<Snapshot, Outcome> =>
  solve(job.index, job.requests).pipe(
    Progress.result,
    CappedStream.fromProgress,
    CappedStream.interruptWhen(
      Effect.race(Effect.as(stopped, "Stopped" as const), Effect.as(Effect.sleep(limits.millis), "Timed out" as const))
    ),
    CappedStream.via(snapshots),
    CappedStream.mapCap(outcomeOf)
  )

export interface Running {
  readonly recording: CappedStream.Recording<Snapshot, Outcome>
  /** Ends the search in a cap, so that every reader learns how it ended. */
  readonly stop: Effect.Effect<void>
}

export class Busy extends Data.TaggedError("Busy") {
  override readonly message = `${limits.running} searches are running already. Stop one, or try again later.`
}

export class Jobs extends Context.Service<
  Jobs,
  {
    readonly start: (job: Problem) => Effect.Effect<string, Busy>
    readonly find: (id: string) => Running | undefined
  }
>()("Jobs") {
  static readonly layer: Layer.Layer<Jobs> = Layer.effect(
    Jobs,
    Effect.gen(function* () {
      // The recordings belong to the server's scope. In that of a request they would end with it.
      const scope = yield* Effect.scope
      const jobs = new Map<string, Running>()
      const finished: Array<string> = []
      let running = 0

      const start = Effect.fnUntraced(function* (job: Problem) {
        if (running >= limits.running) return yield* new Busy()
        running++
        const id = crypto.randomUUID()
        const stop = yield* Deferred.make<void>()
        const retire = Effect.sync(() => {
          running--
          if (finished.push(id) > limits.kept) jobs.delete(finished.shift()!)
        })
        // The time limit bounds the number of snapshots, so a reloaded page can always read from the start.
        const recording = yield* search(job, Deferred.await(stop)).pipe(
          CappedStream.ensuring(retire),
          CappedStream.record({ keep: Infinity }),
          Scope.provide(scope)
        )
        jobs.set(id, { recording, stop: Effect.asVoid(Deferred.done(stop, Exit.void)) })
        return id
      }, Effect.uninterruptible)

      return { start, find: (id) => jobs.get(id) }
    })
  )
}

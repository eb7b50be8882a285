import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, ManagedRuntime, Option, Schema } from "effect"
import { engineOn } from "../engine.ts"
import { type Open, slots } from "./system.ts"

const Job = CappedJob.make("Trivial", { payload: Schema.Number, element: Schema.Never, cap: Schema.Void })

export const ours: Open = async (database, number, onJob) => {
  const runs = Job.toLayer((payload) => CappedStream.cap(onJob(payload)), { concurrency: slots })
  const runtime = ManagedRuntime.make(Layer.provideMerge(number === 0 ? Layer.empty : runs, engineOn(database, number)))
  await runtime.context()
  const hasNone = (state: CappedJob.State) =>
    Effect.map(CappedStream.runHead(Job.list({ state, limit: 1 })), Option.isNone)
  return {
    start: (payload) => runtime.runPromise(Job.start(payload)),
    isEmpty: () => runtime.runPromise(Effect.zipWith(hasNone("Waiting"), hasNone("Running"), (a, b) => a && b))
  }
}

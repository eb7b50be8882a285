// CappedJob, with the default settings.
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, ManagedRuntime, Schema } from "effect"
import { engineOn } from "../engine.ts"
import { now } from "../harness.ts"
import { type Element, pacer, type System, type Work } from "./system.ts"

const Job = CappedJob.make("Bench", {
  payload: { count: Schema.Int, every: Schema.Number },
  element: Schema.Struct({ n: Schema.Int, at: Schema.Finite }),
  cap: Schema.Void
})

const from = ({ count, every }: Work, position: number): CappedStream.CappedStream<Element> => {
  const numbers = CappedStream.drop(CappedStream.range(0, count - 1), position)
  const wait = Effect.promise(pacer(every))
  return CappedStream.map(every < 0 ? numbers : CappedStream.tap(numbers, () => wait), (n) => ({ n, at: now() }))
}

/** The runner with this number, or a server that only watches if that is 0. */
export const open = async (database: string, number: number): Promise<System> => {
  const runs = Job.toLayer((work) => from(work, 0), { resume: (work, { count }) => from(work, count) })
  const runtime = ManagedRuntime.make(Layer.provideMerge(number === 0 ? Layer.empty : runs, engineOn(database, number)))
  await runtime.context()
  return {
    start: (work) => runtime.runPromise(Job.start(work)),
    watch: (id, from, onElement) =>
      Job.watch(id, { from }).pipe(
        CappedStream.takeWhile((element) => onElement(element)),
        CappedStream.runDrain,
        Effect.asVoid,
        runtime.runPromise
      )
  }
}

// `server.ts DATABASE NUMBER`: a runner, or a web process if the number is 0, for the measurements with many owners.
import { setTimeout } from "node:timers/promises"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Fiber, Layer, ManagedRuntime, Schema } from "effect"
import { Statement } from "effect/sql"
import { engineOn } from "../engine.ts"
import { serveCommands, timed } from "../harness.ts"

const [database, number] = process.argv.slice(2)
const define = (name: string) =>
  CappedJob.make(name, { payload: Schema.Boolean, element: Schema.Int, cap: Schema.Void })

let [statements, done] = [0, 0]
const counting = Layer.succeed(Statement.CurrentTransformer, (statement) =>
  Effect.sync(() => (statements++, statement))
)
const runtime = ManagedRuntime.make(Layer.provideMerge(engineOn(database, Number(number)), counting))
const scope = runtime.scope

export const commands = {
  /** A job ends at once, or never if its payload is `true`. */
  implement: async (name: string, concurrency: number | "unbounded") => {
    const run = (stays: boolean) => (stays ? CappedStream.never : CappedStream.cap(void done++))
    const limits = { concurrency, maxUnfinished: 1e6, perOwner: { concurrency: 2, maxUnfinished: 1e6 } }
    await runtime.runPromise(Layer.buildWithScope(define(name).toLayer(run, limits), scope))
  },
  /** Stores a name's limits, and leaves it with no runner. */
  declare: (name: string) =>
    runtime.runPromise(
      Effect.provide(
        Effect.void,
        define(name).toLayer(() => CappedStream.never, { maxUnfinished: 1e6, perOwner: { maxUnfinished: 1e6 } })
      )
    ),
  /** Starts them all at once, and gives the milliseconds. With `"each"`, each job has an owner of its own. */
  start: (name: string, count: number, owner: string | null, stays: boolean) => {
    const job = define(name)
    const one = (i: number) =>
      job.start(stays, { id: `${owner}${done++}`, owner: owner === "each" ? `o${i}` : (owner ?? undefined) })
    const all = Array.from({ length: count }, (_, i) => i)
    return timed(() => runtime.runPromise(Effect.forEach(all, one, { concurrency: 2000, discard: true })))
  },
  /** How many jobs end in a second, over three. */
  rate: async () => {
    const before = done
    return (await setTimeout(3000), (done - before) / 3)
  },
  /** How many statements this process sends in a second, over five, while it watches every job of a name. */
  watchAll: async (name: string) => {
    const job = define(name)
    const [jobs] = await runtime.runPromise(CappedStream.runCollect(job.list()))
    const watch = ({ id }: { id: string }) => CappedStream.runDrain(job.watch(id))
    const watchers = runtime.runFork(Effect.forEach(jobs, watch, { concurrency: "unbounded" }))
    await setTimeout(8000)
    const before = statements
    await setTimeout(5000)
    const rate = (statements - before) / 5
    return (await runtime.runPromise(Fiber.interrupt(watchers)), rate)
  }
}

await runtime.context()
serveCommands(commands)

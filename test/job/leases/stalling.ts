// `stalling.ts URL NAME LEASE BLOCK TIMES GAP`: a runner whose job 1 blocks the event loop, beside a job 0 that waits for it.
import { CappedJob, CappedStream } from "capped-list"
import { PgClient } from "@effect/sql-pg"
import { Effect, Latch, Layer, Logger, Redacted, Schema } from "effect"

const [url, name, lease, block, times, gap] = process.argv.slice(2)
process.stdin.on("end", () => process.exit()).resume()

const Job = CappedJob.make(name, { payload: Schema.Int, element: Schema.String, cap: Schema.String })
const gaps = { element: CappedStream.emit("gap"), yieldNow: Effect.yieldNow, sleep: Effect.sleep(1) }
const [begin, over] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
process.stdin.once("data", () => begin.openUnsafe())

const run = (n) =>
  CappedStream.gen(function* () {
    yield* CappedStream.emit("begun")
    if (n === 0) return yield* Effect.as(over.await, "end")
    yield* begin.await
    for (let i = 0; i < Number(times); i++) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(block))
      yield* gaps[gap]
    }
    return yield* Effect.as(over.open, "end")
  })

const runner = Job.toLayer(run).pipe(
  Layer.provide(CappedJob.layerSql({ leaseDuration: Number(lease), pollInterval: Number(lease) / 30 })),
  Layer.provide(PgClient.layer({ url: Redacted.make(url) })),
  Layer.provideMerge(Logger.layer([Logger.make(({ message }) => console.log(String(message)))]))
)
Effect.runFork(Effect.provide(Effect.andThen(Effect.log("ready"), Effect.never), runner))

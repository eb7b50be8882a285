// Readers of one recording that come and go, in a process with `gc`. Prints what is left after two rounds of them.
import { setImmediate } from "node:timers/promises"
import { CappedStream } from "capped-list"
import { Effect, Supervisor } from "effect"
import { endless, formats, get, live, serveSource } from "./support.ts"

const fibers = new Set()
const supervisor = {
  onStart: (fiber) => fibers.add(fiber),
  onEnd: (fiber) => fibers.delete(fiber),
  onBlock() {},
  onUnblock() {}
}
const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length

const program = Effect.gen(function* () {
  const { requests, url } = yield* serveSource(yield* CappedStream.record(endless(3)))
  const idle = fibers.size
  const round = Effect.fnUntraced(function* (readers) {
    const read = (_, i) => CappedStream.runCollect(CappedStream.take(get(url, { format: formats[i % 2] }), 3))
    const results = yield* Effect.forEach(Array.from({ length: readers }), read, { concurrency: 20 })
    for (let wait = 0; wait < 2000 && fibers.size > idle; wait++) yield* Effect.sleep("10 millis")
    requests.length = 0
    // Finalization registries let go one collection later.
    for (let i = 0; i < 3; i++) yield* Effect.delay(Effect.sync(globalThis.gc), "20 millis")
    return {
      served: results.filter(([elements]) => elements.length === 3).length,
      heap: process.memoryUsage().heapUsed
    }
  })
  const warm = yield* round(1000)
  const { heap, served } = yield* round(1000)
  // A timer counts until its callback returns, and this code runs in that of the last sleep.
  yield* Effect.promise(() => setImmediate())
  console.log(JSON.stringify({ served, fibers: fibers.size - idle, timers: timers(), bytes: heap - warm.heap }))
})

await live(function* () {
  yield* Effect.provideService(program, Supervisor.Supervisor, supervisor)
})()

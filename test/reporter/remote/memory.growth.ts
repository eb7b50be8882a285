// Run by processes.slow.test.ts. Prints by how many kilobytes the live heap grows in the later part of each program.
import { CappedStream as S, Reporter } from "capped-list"
import { Effect, Latch } from "effect"

const growth = {}

/** Gives `program` a stream of the numbers up to `last`. */
const measure = (name, warm, last, program) => {
  let before
  const mark = (n) => {
    if (n !== warm && n !== last) return n
    globalThis.gc()
    const used = process.memoryUsage().heapUsed / 1024
    if (n === warm) before = used
    else growth[name] = used - before
    return n
  }
  return Effect.runPromise(Effect.provide(program(S.map(S.range(1, last), mark)), Reporter.layerSilent))
}

await measure("short tasks in a group, for a stalled consumer", 4000, 14_000, (numbers) => {
  const gate = Latch.makeUnsafe()
  const tasks = S.runForEach(numbers, (n) =>
    Effect.ignore(S.runDrain(Reporter.track(n % 2 === 0 ? S.emit(n) : S.fail("no"), { label: `t${n % 2 && n % 50}` })))
  )
  return S.runForEach(
    Reporter.events(Effect.andThen(Reporter.group(tasks, { label: "all" }), gate.open)),
    () => gate.await
  )
})

const event = (_tag, id, parent, label = "task") => ({
  _tag,
  id,
  parent,
  label,
  count: 0,
  units: 0,
  bytes: false,
  elapsedMillis: 0
})
const replayed = (f) => (numbers) =>
  S.runDrain(Reporter.group(Reporter.replay(S.flatMap(numbers, f)), { label: "all" }))

await measure(
  "open tasks",
  10_000,
  1_000_000,
  replayed((n) => [event("Start", n, n - 1)])
)
await measure(
  "tasks that outlive their parents",
  5000,
  25_000,
  replayed((n) => [event("Start", n, n - 1), event("Done", n - 1)])
)
await measure(
  "interrupted tasks with long labels",
  1500,
  2500,
  replayed((n) => [event("Interrupted", n, undefined, `${n}`.repeat(n > 1500 ? 10_000 : 1000))])
)

console.log(JSON.stringify(growth))

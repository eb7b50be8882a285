// Run by clocks.test.ts, on the real clock. A run that hangs leaves the top-level await unsettled, which fails.
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect } from "effect"
import { deepStrictEqual } from "node:assert"
import { mock } from "node:test"

const spin = (millis) => {
  for (const end = performance.now() + millis; performance.now() < end;);
}
const numbers = (n) => S.fromCappedList(L.range(1, n))
const count = async (stream) => (await Effect.runPromise(S.runCollect(stream)))[0].length
const { setTimeout: realTimeout } = globalThis
const realWait = () => new Promise((resolve) => realTimeout(resolve, 20))

mock.timers.enable()
for (const between of [() => spin(20), realWait]) {
  deepStrictEqual(await count(numbers(10)), 10)
  await between()
  deepStrictEqual(await count(numbers(100)), 100)
}
deepStrictEqual(await count(S.map(numbers(60), () => spin(1))), 60)
deepStrictEqual(await count(S.mapEffect(S.chunksOf(numbers(100), 50), () => Effect.promise(realWait))), 2)

deepStrictEqual(await count(S.merge(numbers(100), numbers(100))), 200)
deepStrictEqual(await count(S.flatMap(numbers(9), () => numbers(2), { concurrency: 2 })), 18)

await realWait()
const sleeping = count(S.tap(numbers(1), () => Effect.sleep("1 hour")))
mock.timers.tick(3_600_000)
deepStrictEqual(await sleeping, 1)
console.log("done")

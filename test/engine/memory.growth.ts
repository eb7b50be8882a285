// Run by memory.slow.test.ts. Prints how many bytes the live heap grows an element while each program runs.
import { CappedList as L, CappedStream as S, Progress as P, Reporter } from "capped-list"
import { Effect, identity, Layer, Stdio, Stream, Terminal } from "effect"
import * as Table from "../stream/guarantees/endings.table.ts"
import { operators } from "../support/operators.ts"

const [warm, last] = [20_000, 120_000]
const growth = {}

const usedAfter = (type) => {
  globalThis.gc({ type })
  return process.memoryUsage().heapUsed
}

/** Gives `run` a function that it must call with 1, 2, ... up to `last`. */
const measure = async (name, run) => {
  let before
  growth[name] = null
  await run((n) => {
    if (n !== warm && n !== last) return n
    if (n === warm) before = usedAfter("major")
    else {
      const growthAfter = (type) => (usedAfter(type) - before) / (last - warm)
      // A minor collection is far cheaper, and leaves at least as much behind. Mostly that is already next to nothing.
      const atMost = growthAfter("minor")
      growth[name] = atMost < 2 ? atMost : growthAfter("major")
    }
    return n
  })
}

const list = (mark) => L.map(L.range(1, last), mark)
const stream = (mark) => S.fromCappedList(L.mapCap(list(mark), () => "cap"))
const drain = (self) => Effect.runPromise(S.runDrain(self))

await measure("reverse, which buffers", (mark) => L.drain(L.reverse(list(mark))))

for (const [name, { buffers, run, stopsAfter }] of Object.entries(operators)) {
  if (!buffers) await measure(`CappedList.${name}`, (mark) => L.drain(run(L, list(mark), stopsAfter ? Infinity : 2)))
}
for (const [name, operator] of Object.entries({ ...Table.operators, take: S.take(Infinity) })) {
  await measure(`CappedStream.${name}`, (mark) => drain(operator(stream(mark))))
}
for (const [name, source] of Object.entries(Table.sources)) {
  // Each level of a recursion through `unwrap` has a scope, as its doc says.
  if (name === "unwrap") continue
  await measure(`CappedStream.${name}`, (mark) => {
    const stepSync = (n) => mark(n) < last
    return drain(source({ stepSync, step: (n) => Effect.sync(() => stepSync(n)), closed() {} }))
  })
}

const pages = (rest) => L.flatMapCap(L.splitAt(rest, 100), (next) => (L.isEmpty(next) ? next : pages(next)))
const paragraphs = (rest) =>
  L.flatMapCap(
    L.span(rest, (n) => n % 5 > 0),
    (next) => (L.isEmpty(next) ? next : paragraphs(L.drop(next, 1)))
  )
const phases = S.fn(function* (input) {
  while ((yield* input.next)._tag === "Next") yield* input.takeWhile((n) => n % 5 > 0)
})
const retrying = (mark, n) =>
  P.orElse(P.andThen(P.step(mark(n)), P.fail(n)), () => (n === last ? P.done(0) : retrying(mark, n + 1)))
const waiting = (mark) => S.tap(stream(mark), () => Effect.sync(() => 0))
const slowly = S.mapEffect((_, i) => (i % 100 === 0 ? Effect.yieldNow : Effect.void))

const size = Effect.succeed(80)
const bars = Layer.provide(Reporter.layerTerminal, [
  Stdio.layerTest({ stderrIsTerminal: Effect.succeed(true) }),
  Layer.succeed(Terminal.Terminal, { columns: size, rows: size })
])
const tracked = Reporter.track({ label: "task" })
const tasks = (mark) => tracked(S.flatMap(S.chunksOf(stream(mark), 10), (chunk) => tracked(S.fromIterable(chunk))))

const programs = {
  "tasks under terminal bars": (mark) => drain(S.provide(tasks(mark), bars)),
  "tasks under a reporter of one's own": (mark) =>
    drain(
      S.provide(
        tasks(mark),
        Reporter.layer(() => Effect.void)
      )
    ),
  "repeated splits": (mark) => L.drain(pages(list(mark))),
  "span and drop in a loop": (mark) => L.drain(paragraphs(list(mark))),
  "phases of a transform": (mark) => drain(S.transform(stream(mark), phases)),
  "operators on a remainder": (mark) =>
    L.drain(
      L.flatMapCap(L.splitAt(list(mark), 1), (rest) =>
        L.concat(L.zip(L.map(rest, identity), L.range(1, Infinity)), L.empty())
      )
    ),
  "stateful filters on a remainder": (mark) =>
    L.drain(L.flatMapCap(L.splitAt(list(mark), 1), (rest) => L.dedupeAdjacent(L.dropWhile(rest, (n) => n < 5)))),
  "a remainder on the right of a concat": (mark) =>
    L.drain(L.flatMapCap(L.splitAt(list(mark), 1), (rest) => L.concat(L.empty(), L.scan(rest, 0, Math.max)))),
  "Progress.orElse": (mark) => P.run(retrying(mark, 1)),
  "Progress.forEach": (mark) => P.run(P.forEach(list(mark), P.step, { discard: true })),
  "a fast stream merged with a silent one, for a slow consumer": (mark) =>
    drain(slowly(S.take(S.merge(stream(mark), S.fromEffectCap(Effect.never)), last))),
  "short concurrent inner streams, for a slow consumer": (mark) =>
    drain(slowly(S.flatMap(stream(mark), (n) => [n], { concurrency: 8 }))),
  "idleTimeout that waits for every element": (mark) => drain(S.idleTimeout(waiting(mark), "1 hour")),
  "groupedWithin that waits for every element": (mark) => drain(S.groupedWithin(waiting(mark), 100, "1 hour")),
  "fork with a stalled reader": (mark) =>
    Effect.runPromise(
      Effect.scoped(
        Effect.flatMap(S.fork(stream(mark)), (handle) =>
          Effect.race(
            handle.join,
            Stream.runForEach(handle.changes, () => Effect.never)
          )
        )
      )
    )
}
// Compiling the drawing code would count as growth.
await drain(S.provide(tasks(identity), bars))
for (const [name, run] of Object.entries(programs)) await measure(name, run)

console.log(JSON.stringify(growth))

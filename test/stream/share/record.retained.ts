// Run by recording.test.ts. Prints how many readers and elements a recording that is still running keeps alive.
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Fiber } from "effect"

const [readers, elements] = [[], []]
const watched = (refs, value) => (refs.push(new WeakRef(value)), value)
// A WeakRef holds its target until the end of the turn in which it was used.
const alive = (refs) =>
  Effect.map(Effect.sleep(1), () => (globalThis.gc(), refs.filter((ref) => ref.deref() !== undefined).length))

const program = Effect.gen(function* () {
  const source = S.map(S.fromCappedList(L.range(1, 1000)), (n) => watched(elements, { n }))
  const recording = yield* S.record(S.concatRight(source, S.fromEffectCap(Effect.never)), { keep: 10 })
  while ((yield* recording.snapshot).count < 1000) yield* Effect.yieldNow

  const read = () => Effect.runFork(S.runDrain(recording.from(1000)))
  yield* Effect.sync(() => Array.from({ length: 1000 }, () => void watched(readers, read())))
  const readersWhileWaiting = yield* alive(readers)
  yield* Effect.forEach(readers, (ref) => Fiber.interrupt(ref.deref()), { discard: true })
  const counts = { readersWhileWaiting, readersAfterwards: yield* alive(readers), elements: yield* alive(elements) }
  return (yield* recording.snapshot).ended ? "ended" : counts
})

console.log(JSON.stringify(await Effect.runPromise(Effect.scoped(program))))

// Other pipelines with other callbacks, which make the libraries' call sites polymorphic, as a large program does.
import { CappedList, CappedStream } from "capped-list"
import { Effect, Stream } from "effect"
import { works } from "./works.ts"
import { pipelines } from "./works/pure.ts"
import type { Callbacks } from "./works/work.ts"

// Distinct functions, as a real program has, so that no call site is left with a single target to inline.
const others: ReadonlyArray<Callbacks> = [
  { first: (n) => n + 1, keep: (n) => n > 5, second: (n) => n - 1, add: (a, b) => a ^ b },
  { first: (n) => n - 2, keep: (n) => n % 3 > 0, second: (n) => n * 2, add: (a, b) => a | b },
  { first: (n) => n >> 1, keep: (n) => n !== 7, second: (n) => n ^ 5, add: (a, b) => Math.max(a, b) },
  { first: (n) => n & 255, keep: (n) => n < 200, second: (n) => n | 1, add: (a, b) => Math.min(a, b) },
  { first: (n) => n % 11, keep: (n) => n >= 0, second: (n) => n + 9, add: (_, b) => b }
]

const transformers: ReadonlyArray<(n: number, emit: (n: number) => void) => void> = [
  (n, emit) => emit(n + 1),
  (n, emit) => void (n % 2 === 0 && emit(n)),
  (n, emit) => void (n % 64 === 0 && [n, -n].forEach(emit))
]

export const mix = async (contender: string): Promise<void> => {
  for (const name of new Set([contender, "CappedList", "CappedStream", "Stream", "Channel"])) {
    for (const callbacks of others) await pipelines[name]?.(20_000, callbacks)
  }
  for (const { add, first } of others) {
    await Effect.runPromise(
      Stream.range(1, 20_000).pipe(
        Stream.scan(() => 0, add),
        Stream.mapEffect((n) => Effect.succeed(first(n))),
        Stream.runDrain
      )
    )
    await Effect.runPromise(
      CappedStream.fromCappedList(CappedList.range(1, 20_000)).pipe(
        CappedStream.scan(() => 0, add),
        CappedStream.mapEffect((n) => Effect.succeed(first(n))),
        CappedStream.runDrain
      )
    )
    // A lone map or fold over chunks has call sites of its own.
    const chunks = CappedStream.fromStream(Stream.range(1, 20_000))
    await Effect.runPromise(Stream.runDrain(CappedStream.toStream(CappedStream.map(chunks, first))))
    await Effect.runPromise(CappedStream.runFold(chunks, () => 0, add))
  }
  for (const { first, second } of others) {
    // So have the operators that users write, and those that take Effects.
    const numbers = CappedStream.fromCappedList(CappedList.range(1, 5000))
    for (const f of [first, second]) {
      await Effect.runPromise(CappedStream.runForEach(numbers, (n) => Effect.succeed(f(n))))
      await Effect.runPromise(Stream.runForEach(Stream.range(1, 5000), (n) => Effect.succeed(f(n))))
    }
  }
  for (const onElement of transformers)
    CappedList.drain(CappedList.via(CappedList.range(1, 20_000), () => ({ onElement })))
  for (const other of Object.values(works)) {
    if (other.warmsUp !== false) for (const run of Object.values(other.contenders).slice(0, 2)) await run(1000)
  }
}

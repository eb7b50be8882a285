// Recordings.
import { CappedStream } from "capped-list"
import { Effect, Option } from "effect"
import { numbers, type Work } from "./work.ts"

/** Records `size` elements for a reader that stalls at its first, if there is to be one. Gives the last element. */
const recorded = (keep: number, options?: { readonly stalled: true }) => (size: number) =>
  Effect.gen(function* () {
    // The reader gets the 0 during the wait.
    const source = CappedStream.emit(0).pipe(
      CappedStream.concatRight(CappedStream.fromEffectCap(Effect.yieldNow)),
      CappedStream.concatRight(numbers(size))
    )
    const recording = yield* CappedStream.record(source, { keep })
    if (options?.stalled) {
      const reader = CappedStream.runForEach(recording.from(0), () => Effect.never)
      yield* Effect.forkScoped(reader, { startImmediately: true })
    }
    yield* recording.join
    return Option.getOrThrow((yield* recording.snapshot).last)
  }).pipe(Effect.scoped, Effect.runPromise)

export const works: Record<string, Work> = {
  "record, keeping 100,000": {
    size: 2_000_000,
    expected: (size) => size,
    contenders: { CappedStream: recorded(100_000), "keeping 10": recorded(10) }
  },
  "record, with a stalled reader": {
    size: 2_000_000,
    expected: (size) => size,
    contenders: { CappedStream: recorded(10_000, { stalled: true }), "with no reader": recorded(10_000) }
  }
}

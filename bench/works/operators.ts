// Operators that use time or share a source.
import { CappedStream } from "capped-list"
import { Effect, Stream } from "effect"
import { add, numbers, sumCapped, sumOf, type Work } from "./work.ts"

const sum = sumOf((n) => n)

// So high that nothing waits: the row measures what the accounting costs.
const rate = { cost: (elements: ReadonlyArray<number>) => elements.length, units: 1e9, duration: "1 second" } as const

const throttledThrough = (size: number, prepare: (self: Stream.Stream<number>) => Stream.Stream<number>) =>
  sumCapped(CappedStream.through(numbers(size), (self) => Stream.throttle(prepare(self), rate)))

/** The sum that both of two branches come to. */
const agreed = async (branches: Effect.Effect<ReadonlyArray<number>>): Promise<number> => {
  const [first, second] = await Effect.runPromise(branches)
  return first === second ? first : NaN
}
const twoBranches = { n: 2, capacity: 16 } as const
const broadcastStream = (source: Stream.Stream<number>): Promise<number> =>
  agreed(
    Effect.scoped(
      Effect.flatMap(
        Stream.broadcastN(source, twoBranches),
        Effect.forEach((branch) => Stream.runFold(branch, () => 0, add), { concurrency: 2 })
      )
    )
  )

const turns = Effect.andThen(Effect.yieldNow, Effect.andThen(Effect.yieldNow, Effect.yieldNow))
/** Each inner stream gets the time to deliver its element. All but the last are then still open. */
const queries = (size: number): CappedStream.CappedStream<number> => CappedStream.tap(numbers(size), () => turns)

export const works: Record<string, Work> = {
  throttle: {
    size: 200_000,
    expected: sum,
    contenders: {
      CappedStream: (size) => sumCapped(CappedStream.throttle(numbers(size), rate)),
      "through, charging each element": (size) => throttledThrough(size, Stream.rechunk(1)),
      "through, charging each chunk": (size) => throttledThrough(size, (self) => self)
    }
  },
  "broadcastN to 2 branches": {
    size: 100_000,
    expected: sum,
    contenders: {
      CappedStream: (size) =>
        agreed(
          Effect.scoped(
            Effect.flatMap(
              CappedStream.broadcastN(numbers(size), twoBranches),
              Effect.forEach(
                (branch) =>
                  Effect.map(
                    CappedStream.runFold(branch, () => 0, add),
                    ([total]) => total
                  ),
                { concurrency: 2 }
              )
            )
          )
        ),
      "Stream, holding 16 elements": (size) => broadcastStream(Stream.rechunk(Stream.range(1, size), 1)),
      "Stream, holding 16 chunks of 4,096": (size) => broadcastStream(Stream.range(1, size))
    }
  },
  switchMap: {
    size: 5_000,
    expected: sum,
    warmsUp: false,
    contenders: {
      CappedStream: (size) =>
        sumCapped(
          CappedStream.switchMap(queries(size), (n) =>
            CappedStream.concatRight(CappedStream.emit(n), n < size ? CappedStream.never : CappedStream.empty)
          )
        ),
      through: (size) =>
        sumCapped(
          CappedStream.through(
            queries(size),
            Stream.switchMap((n) => Stream.concat(Stream.succeed(n), n < size ? Stream.never : Stream.empty))
          )
        )
    }
  }
}

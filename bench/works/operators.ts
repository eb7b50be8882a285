// Operators that use time, share a source or read in phases.
import { CappedList, CappedStream, CappedText } from "capped-list"
import { Effect, Stream } from "effect"
import { add, type Contender, numbers, sumCapped, sumOf, type Work } from "./work.ts"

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

/** `count` gives how many phases it found in an input that has so many. The times are for one phase. */
const phases = (count: Contender): Work => ({
  size: 100_000,
  expected: (size) => size,
  warmsUp: false,
  contenders: {
    "one run of 100,000": count,
    "runs of 1,000": async (size) => {
      let total = 0
      while (total < size) total += await count(1000)
      return total
    }
  }
})

/** Paragraphs of three lines, each followed by a 0. */
const lines = (paragraphs: number): CappedList.CappedList<number> =>
  CappedList.map(CappedList.range(1, 4 * paragraphs), (n) => n % 4)

const byTakeWhile = CappedStream.fn(function* (input: CappedStream.Input<number, void>) {
  let count = 0
  for (; (yield* input.peek)._tag === "Next"; count++) {
    yield* input.takeWhile(Boolean)
    yield* input.next
  }
  return count
})

const byTakeBytes = CappedStream.fn(function* (input: CappedStream.Input<Uint8Array, void>) {
  let count = 0
  while ((yield* CappedText.takeBytes(input, 10)) > 0) count++
  return count
})

const capOf = (stream: CappedStream.CappedStream<unknown, number>): Promise<number> =>
  Effect.runPromise(CappedStream.runDrain(stream))

export const works: Record<string, Work> = {
  "100,000 phases by input.takeWhile": phases((size) =>
    capOf(CappedStream.transform(CappedStream.fromCappedList(lines(size)), byTakeWhile))
  ),
  "100,000 phases by takeBytes": phases((size) =>
    capOf(CappedStream.transform(CappedStream.emit(new Uint8Array(10 * size)), byTakeBytes))
  ),
  "100,000 phases by a list's span and drop": phases((size) => {
    let count = 0
    for (let rest = lines(size); !CappedList.isEmpty(rest); count++)
      rest = CappedList.drop(CappedList.drain(CappedList.span(rest, Boolean)), 1)
    return count
  }),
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

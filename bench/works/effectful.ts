// Effects, callbacks and iterators, and operators that users write.
import { CappedList, CappedStream, Progress } from "capped-list"
import { Effect, Queue, Result, Stream } from "effect"
import {
  add,
  type Contender,
  count,
  countAsync,
  first,
  numbers,
  sumCapped,
  sumOf,
  versusStream,
  type Work
} from "./work.ts"

const same = (n: number): number => n
const sync = (n: number): Effect.Effect<number> => Effect.sync(() => first(n))
const resolved = (n: number): Effect.Effect<number> => Effect.promise(() => Promise.resolve(first(n)))
const mapped = (size: number): CappedStream.CappedStream<number> => CappedStream.map(numbers(size), first)
const mappedStream = (size: number): Stream.Stream<number> => Stream.map(Stream.range(1, size), first)

const mapEffect = (size: number, f: (n: number) => Effect.Effect<number>, concurrency = 1): Work =>
  versusStream(
    size,
    first,
    (n) => CappedStream.mapEffect(numbers(n), f, { concurrency }),
    (n) => Stream.mapEffect(Stream.range(1, n), f, { concurrency })
  )

const forEach =
  (run: (size: number, f: (n: number) => Effect.Effect<void>) => Effect.Effect<unknown>): Contender =>
  async (size) => {
    let sum = 0
    await Effect.runPromise(run(size, (n) => Effect.sync(() => void (sum = add(sum, n)))))
    return sum
  }

const forAwait = async (iterable: AsyncIterable<number, unknown>): Promise<number> => {
  let sum = 0
  for await (const n of iterable) sum = add(sum, n)
  return sum
}

const forOf = (iterable: Iterable<number, unknown>): number => {
  let sum = 0
  for (const n of iterable) sum = add(sum, n)
  return sum
}

const total = (group: ReadonlyArray<number>): number => group.reduce(add, 0)

// Both searches place 16 queens, log each square that they try, and stop after `size` tries.
const queens = 16
const isFree = (placed: ReadonlyArray<number>, column: number): boolean =>
  placed.every((other, row) => other !== column && Math.abs(other - column) !== placed.length - row)

const search: (placed: Array<number>) => Progress.Progress<number, boolean> = Progress.fn(function* (placed) {
  for (let column = 0; column < queens; column++) {
    yield* Progress.step(column)
    if (isFree(placed, column) && (yield* search([...placed, column]))) return true
  }
  return false
})

function* searchNatively(placed: Array<number>): Generator<number, boolean> {
  for (let column = 0; column < queens; column++) {
    yield column
    if (isFree(placed, column) && (yield* searchNatively([...placed, column]))) return true
  }
  return false
}

const nativeQueens = (size: number): number => forOf(searchNatively([]).take(size))

const counting = CappedStream.fn(function* (size: number) {
  for (let n = 1; n <= size; n++) yield* CappedStream.emit(n)
})

const sumInput = CappedStream.fn(function* (input: CappedStream.Input<number, void>) {
  let sum = 0
  for (let frame = yield* input.next; frame._tag === "Next"; frame = yield* input.next) sum = add(sum, frame.value)
  yield* CappedStream.emit(sum)
})

export const works: Record<string, Work> = {
  "mapEffect of Effect.sync": mapEffect(200_000, sync),
  "mapEffect of a promise": mapEffect(50_000, resolved),
  "mapEffect of a promise, concurrency 8": mapEffect(20_000, resolved, 8),
  tap: versusStream(
    200_000,
    same,
    (size) => CappedStream.tap(numbers(size), sync),
    (size) => Stream.tap(Stream.range(1, size), sync)
  ),
  "flatMap, concurrency 8": versusStream(
    10_000,
    first,
    (size) =>
      CappedStream.flatMap(numbers(size), (n) => CappedStream.mapEffect(CappedStream.emit(n), resolved), {
        concurrency: 8
      }),
    (size) => Stream.flatMap(Stream.range(1, size), (n) => Stream.fromEffect(resolved(n)), { concurrency: 8 })
  ),
  fromAsyncIterable: versusStream(
    50_000,
    same,
    (size) => CappedStream.fromAsyncIterable(countAsync(size), String),
    (size) => Stream.fromAsyncIterable(countAsync(size), String)
  ),
  "runForEach of Effect.sync": {
    size: 500_000,
    expected: sumOf(same),
    contenders: {
      CappedStream: forEach((size, f) => CappedStream.runForEach(numbers(size), f)),
      Stream: forEach((size, f) => Stream.runForEach(Stream.range(1, size), f))
    }
  },
  "buffer of 256": versusStream(
    500_000,
    same,
    (size) => CappedStream.buffer(numbers(size), { capacity: 256 }),
    (size) => Stream.buffer(Stream.range(1, size), { capacity: 256 })
  ),
  "map, then buffer of 256": versusStream(
    500_000,
    first,
    (size) => CappedStream.buffer(mapped(size), { capacity: 256 }),
    (size) => Stream.buffer(mappedStream(size), { capacity: 256 })
  ),
  callback: versusStream(
    100_000,
    same,
    (size) =>
      CappedStream.callback(
        Effect.fnUntraced(function* (emit: CappedStream.Emit<number>) {
          for (let n = 1; n <= size; n++) yield* emit(n)
        })
      ),
    (size) =>
      Stream.callback<number>(
        Effect.fnUntraced(function* (queue) {
          for (let n = 1; n <= size; n++) yield* Queue.offer(queue, n)
          yield* Queue.end(queue)
        }),
        { bufferSize: 16 }
      )
  ),
  "map, then deadline": versusStream(
    1_000_000,
    first,
    (size) => CappedStream.deadline(mapped(size), "1 hour"),
    (size) => Stream.interruptWhen(mappedStream(size), Effect.sleep("1 hour"))
  ),
  groupedWithin: versusStream(
    200_000,
    same,
    (size) => CappedStream.map(CappedStream.groupedWithin(numbers(size), 100, "1 hour"), total),
    (size) => Stream.map(Stream.groupedWithin(Stream.range(1, size), 100, "1 hour"), total)
  ),
  "mapEffect, then idleTimeout": versusStream(
    20_000,
    first,
    (size) => CappedStream.idleTimeout(CappedStream.mapEffect(numbers(size), resolved), "1 hour"),
    (size) => Stream.timeout(Stream.mapEffect(Stream.range(1, size), resolved), "1 hour")
  ),
  "for await over toAsyncIterable": {
    size: 200_000,
    expected: sumOf(same),
    contenders: {
      CappedStream: (size) => forAwait(CappedStream.toAsyncIterable(numbers(size))),
      Stream: (size) => forAwait(Stream.toAsyncIterable(Stream.range(1, size)))
    }
  },
  "for...of over a mapped list": {
    size: 1_000_000,
    expected: sumOf(first),
    contenders: {
      CappedList: (size) => forOf(CappedList.map(CappedList.range(1, size), first)),
      "a generator with .map": (size) => forOf(count(size).map(first))
    }
  },
  "16 queens": {
    size: 160_000,
    expected: nativeQueens,
    contenders: {
      Progress: (size) => {
        let sum = 0
        const outcome = Progress.runForEach(Progress.limit(search([]), size), (column) => (sum = add(sum, column)))
        return Result.isFailure(outcome) ? sum : NaN
      },
      "native generators": nativeQueens
    }
  },
  "via that maps": {
    size: 1_000_000,
    expected: sumOf(first),
    contenders: {
      via: (size) =>
        sumCapped(
          CappedStream.via(numbers(size), () => ({ onElement: (n, emit: (n: number) => void) => emit(first(n)) }))
        ),
      map: (size) => sumCapped(mapped(size))
    }
  },
  "input.next": {
    size: 200_000,
    expected: sumOf(same),
    contenders: {
      transform: (size) => sumCapped(CappedStream.transform(numbers(size), sumInput)),
      "an element of gen": (size) => sumCapped(counting(size))
    }
  }
}

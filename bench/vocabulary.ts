// Operators that have a namesake in `Stream`, each against that namesake borrowed with `through`. All run in one process.
import { CappedStream as S } from "capped-list"
import { Effect, Result, Sink, Stream } from "effect"
import { strictEqual } from "node:assert"
import { add, numbers, sumCapped } from "./works/work.ts"

type Ours = (self: S.CappedStream<number>) => S.CappedStream<unknown, unknown, unknown>
type Theirs = (self: Stream.Stream<number>) => Stream.Stream<unknown, unknown>

const size = 100_000
const isOdd = (n: number): boolean => n % 2 === 1
const isLast = (n: number): boolean => n === size
const tens = (n: number): number => Math.floor(n / 10)
const sameTens = (a: number, b: number): boolean => tens(a) === tens(b)
const oddLater = (n: number): Effect.Effect<boolean> => Effect.sync(() => isOdd(n))
const resultLater = (n: number): Effect.Effect<Result.Result<number, number>> =>
  Effect.sync(() => (isOdd(n) ? Result.succeed(n) : Result.fail(n)))
const addLater = (sum: number, n: number): Effect.Effect<number> => Effect.sync(() => add(sum, n))
const twice = (n: number): Array<number> => [n, n]
const zero = (): number => 0
const valueOf = <A>(run: Effect.Effect<readonly [A, unknown]>): S.CappedStream<A> =>
  S.fromEffect(Effect.map(run, ([value]) => value))

const operators: Record<string, readonly [Ours, Theirs]> = {
  as: [S.as(1), Stream.as(1)],
  filterEffect: [S.filterEffect(oddLater), Stream.filterEffect(oddLater)],
  filterMapEffect: [S.filterMapEffect(resultLater), Stream.filterMapEffect(resultLater)],
  scanEffect: [S.scanEffect(zero, addLater), Stream.scanEffect(zero, addLater)],
  takeUntil: [S.takeUntil(isLast), Stream.takeUntil(isLast)],
  dropUntil: [S.dropUntil(isOdd), Stream.dropUntil(isOdd)],
  takeRight: [S.takeRight(100), Stream.takeRight(100)],
  dropRight: [S.dropRight(100), Stream.dropRight(100)],
  flattenIterable: [(s) => S.flattenIterable(S.map(s, twice)), (s) => Stream.flattenIterable(Stream.map(s, twice))],
  flatten: [(s) => S.flatten(S.map(s, S.succeed)), (s) => Stream.flatten(Stream.map(s, Stream.succeed))],
  intersperse: [S.intersperse(0), Stream.intersperse(0)],
  prepend: [S.prepend([0]), Stream.prepend([0])],
  changes: [S.changes, Stream.changes],
  changesWith: [S.changesWith(sameTens), Stream.changesWith(sameTens)],
  grouped: [S.grouped(10), Stream.grouped(10)],
  groupAdjacentBy: [S.groupAdjacentBy(tens), Stream.groupAdjacentBy(tens)],
  sliding: [S.sliding(3), Stream.sliding(3)],
  zipWithPrevious: [S.zipWithPrevious, Stream.zipWithPrevious],
  zipWithNext: [S.zipWithNext, Stream.zipWithNext],
  transduce: [S.transduce(Sink.take<number>(10)), Stream.transduce(Sink.take<number>(10))],
  catchDefect: [S.catchDefect(() => S.empty), Stream.catchDefect(() => Stream.empty)],
  orDie: [S.orDie, Stream.orDie],
  onStart: [S.onStart(Effect.void), Stream.onStart(Effect.void)],
  tapSink: [S.tapSink(Sink.drain), Stream.tapSink(Sink.drain)],
  debounce: [S.debounce("1 hour"), Stream.debounce("1 hour")],
  runCount: [(s) => valueOf(S.runCount(s)), (s) => Stream.fromEffect(Stream.runCount(s))],
  runLast: [(s) => valueOf(S.runLast(s)), (s) => Stream.fromEffect(Stream.runLast(s))],
  runFoldEffect: [
    (s) => valueOf(S.runFoldEffect(s, zero, addLater)),
    (s) => Stream.fromEffect(Stream.runFoldEffect(s, zero, addLater))
  ]
}

const checksum = (sum: number, a: unknown): number => add(sum, typeof a === "number" ? a : 1)

/** Each operator's name, and the nanoseconds for an element in the fastest run of ours and of the borrowed one. */
export const againstThrough = async (): Promise<Array<[string, number, number]>> => {
  const rows = Object.keys(operators).map((name): [string, number, number] => [name, Infinity, Infinity])
  const source = numbers(size)
  for (let round = 0; round < 25; round++) {
    for (const row of rows) {
      const [ours, theirs] = operators[row[0]]
      const sums: Array<number> = []
      for (const [side, stream] of [[1, ours(source)] as const, [2, S.through(source, theirs)] as const]) {
        const start = performance.now()
        sums.push(await sumCapped(stream as S.CappedStream<number, unknown, unknown>, checksum))
        row[side] = Math.min(row[side], ((performance.now() - start) * 1e6) / size)
      }
      strictEqual(sums[0], sums[1], `${row[0]} gives other elements`)
    }
  }
  return rows
}

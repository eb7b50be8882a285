// What a row of the benchmark is, and the parts that rows share. Each contender must give the same number.
import { CappedList, CappedStream } from "capped-list"
import { Effect, Stream } from "effect"

export type Contender = (size: number) => number | Promise<number>

export interface Work {
  readonly size: number
  readonly expected: (size: number) => number
  /** Whether every mixed process warms up on it first, at a size of 1,000. The default is `true`. */
  readonly warmsUp?: boolean
  /** The peak memory of work that runs in other processes. */
  readonly peakKilobytes?: () => number
  /** The first is ours. The others are compared with it. */
  readonly contenders: Record<string, Contender>
}

export interface Callbacks {
  readonly first: (n: number) => number
  readonly keep: (n: number) => boolean
  readonly second: (n: number) => number
  readonly add: (sum: number, n: number) => number
}

export const callbacks: Callbacks = {
  first: (n) => n * 3,
  keep: (n) => n % 2 === 0,
  second: (n) => n + 1,
  add: (sum, n) => (sum + n) & 0xffffff
}
export const { add, first } = callbacks

export function* count(size: number): Generator<number> {
  for (let n = 1; n <= size; n++) yield n
}
export async function* countAsync(size: number): AsyncGenerator<number> {
  for (let n = 1; n <= size; n++) yield n
}

export const numbers = (size: number): CappedStream.CappedStream<number> =>
  CappedStream.fromCappedList(CappedList.range(1, size))
export const sumCapped = async (
  stream: CappedStream.CappedStream<number, unknown, unknown>,
  f = add
): Promise<number> => (await Effect.runPromise(CappedStream.runFold(stream, () => 0, f)))[0]
export const sumStream = (stream: Stream.Stream<number, unknown>, f = add): Promise<number> =>
  Effect.runPromise(Stream.runFold(stream, () => 0, f))
export const sumOf =
  (term: (n: number) => number) =>
  (size: number): number =>
    count(size).reduce((sum, n) => add(sum, term(n)), 0)

export const versusStream = (
  size: number,
  term: (n: number) => number,
  ours: (size: number) => CappedStream.CappedStream<number, unknown, unknown>,
  theirs: (size: number) => Stream.Stream<number, unknown>
): Work => ({
  size,
  expected: sumOf(term),
  contenders: { CappedStream: (n) => sumCapped(ours(n)), Stream: (n) => sumStream(theirs(n)) }
})

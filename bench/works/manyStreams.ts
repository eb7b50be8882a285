// Many streams at once. The size is their number, and each waits for a timer before each of its two elements.
import { CappedStream as S } from "capped-list"
import { Effect, Fiber, Latch, Queue, Result, type Scope, Sink, Stream } from "effect"
import type { Work } from "./work.ts"

const unbounded = { concurrency: "unbounded" } as const
const nap = (): Effect.Effect<void> => Effect.sleep(1)
const pair: S.CappedStream<number> = S.tap(S.make(1, 1), nap)
const plainPair: Stream.Stream<number> = Stream.flatMap(Stream.make(1, 1), () => Stream.fromEffect(Effect.as(nap(), 1)))

/** Runs a program that is given a consumer, which yields after each element. Gives how many that saw. */
const counting =
  (program: (size: number, see: () => Effect.Effect<void>) => Effect.Effect<unknown, unknown, Scope.Scope>) =>
  async (size: number): Promise<number> => {
    let count = 0
    await Effect.runPromise(Effect.scoped(program(size, () => (count++, Effect.yieldNow))))
    return count
  }

const row = (ours: Parameters<typeof counting>[0], theirs: Parameters<typeof counting>[0]): Work => ({
  size: 2000,
  expected: (size) => 2 * size,
  contenders: { CappedStream: counting(ours), Stream: counting(theirs) }
})

const joined = (
  ours: (size: number) => S.CappedStream<unknown, unknown>,
  theirs: (size: number) => Stream.Stream<unknown>
): Work =>
  row(
    (size, see) => S.runForEach(ours(size), see),
    (size, see) => Stream.runForEach(theirs(size), see)
  )

type Opening<Reader> = (
  size: number,
  gate: Effect.Effect<void>
) => Effect.Effect<ReadonlyArray<Reader>, never, Scope.Scope>

/** The source waits at `gate` until all readers have had the time to subscribe. */
const reading = <Reader>(
  open: Opening<Reader>,
  run: (reader: Reader, see: () => Effect.Effect<void>) => Effect.Effect<unknown, unknown>
) =>
  Effect.fnUntraced(function* (size: number, see: () => Effect.Effect<void>) {
    const gate = yield* Latch.make()
    const readers = yield* open(size, gate.await)
    const all = yield* Effect.forkChild(
      Effect.forEach(readers, (reader) => run(reader, see), unbounded),
      { startImmediately: true }
    )
    for (let turn = 0; turn < size / 8; turn++) yield* Effect.yieldNow
    yield* gate.open
    yield* Fiber.join(all)
  })

const shared = (
  ours: Opening<S.CappedStream<unknown, unknown, unknown>>,
  theirs: Opening<Stream.Stream<unknown>>
): Work =>
  row(
    reading(ours, (reader, see) => S.runForEach(reader, see)),
    reading(theirs, (reader, see) => Stream.runForEach(reader, see))
  )

const times = <A>(size: number, a: A): Array<A> => Array.from({ length: size }, () => a)
const room = { capacity: 16 }
const plainBroadcast: Opening<Stream.Stream<unknown>> = (size, gate) =>
  Effect.map(Stream.broadcast(Stream.onStart(plainPair, gate), room), (one) => times(size, one))

/** `size` streams side by side, each behind an operator that has fibers of its own. */
const each = (ours: S.CappedStream<unknown, unknown>, theirs: Stream.Stream<unknown>): Work =>
  shared(
    (size) => Effect.succeed(times(size, ours)),
    (size) => Effect.succeed(times(size, theirs))
  )

export const works: Record<string, Work> = {
  flatMap: joined(
    (size) => S.flatMap(S.range(1, size), () => pair, unbounded),
    (size) => Stream.flatMap(Stream.range(1, size), () => plainPair, unbounded)
  ),
  mergeAll: joined(
    (size) => S.mergeAll(times(size, pair)),
    (size) => Stream.mergeAll(times(size, plainPair), unbounded)
  ),
  mergeUntilFirstCap: joined(
    (size) => S.take(S.mergeUntilFirstCap(times(size, S.concatRight(pair, S.never))), 2 * size),
    (size) => Stream.take(Stream.mergeAll(times(size, Stream.concat(plainPair, Stream.never)), unbounded), 2 * size)
  ),
  switchMap: joined(
    (size) => S.switchMap(S.range(1, size), () => pair, unbounded),
    (size) => Stream.switchMap(Stream.range(1, size), () => plainPair, unbounded)
  ),
  mapEffect: joined(
    (size) => S.mapEffect(S.range(1, 2 * size), nap, unbounded),
    (size) => Stream.mapEffect(Stream.range(1, 2 * size), nap, unbounded)
  ),
  callback: joined(
    (size) => S.callback((emit: S.Emit<number>) => Effect.forEach(times(2 * size, 1), emit, unbounded)),
    (size) =>
      Stream.callback<number>(
        (queue) =>
          Effect.andThen(
            Effect.forEach(times(2 * size, 1), (n) => Queue.offer(queue, n), unbounded),
            Queue.end(queue)
          ),
        { bufferSize: 16 }
      )
  ),
  share: shared(
    (size, gate) => Effect.map(S.share(S.onStart(pair, gate), room), (one) => times(size, one)),
    (size, gate) => Effect.map(Stream.share(Stream.onStart(plainPair, gate), room), (one) => times(size, one))
  ),
  broadcast: shared(
    (size, gate) => Effect.map(S.broadcast(S.onStart(pair, gate), room), (one) => times(size, one)),
    plainBroadcast
  ),
  broadcastN: shared(
    (n) => S.broadcastN(pair, { n, ...room }),
    (n) => Stream.broadcastN(plainPair, { n, ...room })
  ),
  "readers of a recording": shared(
    (size, gate) => Effect.map(S.record(S.onStart(pair, gate)), (recording) => times(size, recording.from(0))),
    plainBroadcast
  ),
  merge: each(S.merge(pair, S.empty), Stream.merge(plainPair, Stream.empty)),
  zipLatest: each(S.zipLatest(pair, S.emit(0)), Stream.zipLatest(plainPair, Stream.make(0))),
  buffer: each(S.buffer(pair, room), Stream.buffer(plainPair, room)),
  groupedWithin: each(S.groupedWithin(pair, 1, "1 hour"), Stream.groupedWithin(plainPair, 1, "1 hour")),
  debounce: each(
    S.flatMap(S.debounce(pair, "1 hour"), (n) => [n, n]),
    Stream.flatMap(Stream.debounce(plainPair, "1 hour"), (n) => Stream.make(n, n))
  ),
  // `Stream` has no `sample` and no recording. Their peers are `debounce` and `broadcast`.
  sample: each(
    S.sample(pair, "1 hour"),
    Stream.flatMap(Stream.debounce(plainPair, "1 hour"), (n) => Stream.make(n, n))
  ),
  deadline: each(S.deadline(pair, "1 hour"), Stream.interruptWhen(plainPair, Effect.sleep("1 hour"))),
  abortOn: each(S.abortOn(pair, new AbortController().signal), Stream.interruptWhen(plainPair, Effect.never)),
  idleTimeout: each(S.idleTimeout(pair, "1 hour"), Stream.timeout(plainPair, "1 hour")),
  tapSink: each(S.tapSink(pair, Sink.drain), Stream.tapSink(plainPair, Sink.drain)),
  partition: each(
    S.unwrap(Effect.map(S.partition(pair, Result.succeed), ([passes]) => passes)),
    Stream.unwrap(Effect.map(Stream.partition(plainPair, Result.succeed), ([passes]) => passes))
  )
}

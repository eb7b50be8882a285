import { isReadonlyArrayNonEmpty, type NonEmptyReadonlyArray } from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import * as Pull from "effect/Pull"
import type * as Scope from "effect/Scope"
import * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
import { bind, cons, fromEffect, fromExit, type Node, onDemand, toChannel, withScope } from "../engine/index.ts"
import { exitAsCap, untilDone } from "./endings.ts"
import { openChunks, type ReadChunk } from "./fibers/chunkReader.ts"
import { type CappedStream, operator, unwrap, wrap } from "./model.ts"

// Reading a stream a chunk at a time, by hand or with a `Sink`. All of it reads ahead as `toStream` does.

/**
 * Starts the stream in a `Scope`, and gives an Effect that reads its next chunk. At the end that Effect fails with a
 * `Cause.Done` that holds the cap. If it is interrupted, the source goes on, and the next read gets the chunk. It reads
 * ahead as `toStream` does, and begins the first chunk at once, so that a subscription misses nothing.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const pull = yield* CappedStream.toPull(CappedStream.fromIterable([1], "end"))
 *   return [yield* pull, yield* Pull.catchDone(pull, (cap) => Effect.succeed(cap))]
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[1], "end"]
 * ```
 */
export const toPull = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): Effect.Effect<Pull.Pull<NonEmptyReadonlyArray<A>, E, Cap>, never, R | Scope.Scope> =>
  Effect.map(openChunks<A, Cap, E>(unwrap(self)), (read) => read(Effect.succeed))

/** The elements of `first` and then those that are read. Each run goes on where the last one stopped. */
const remainder = <A, Cap>(first: ReadonlyArray<A>, readChunk: ReadChunk<A, Cap, unknown>): Node<A, Cap> => {
  let chunk = first
  let read = 0
  const refill = fromEffect(
    readChunk((next) => {
      // Another run may have stored a chunk meanwhile.
      chunk = read < chunk.length ? [...chunk.slice(read), ...next] : next
      read = 0
      return Effect.void
    })
  )
  return untilDone(onDemand<A, never>((control) => (read < chunk.length ? chunk[read++] : control.expand(refill))))
}

/**
 * Runs the start of the stream into a `Sink`, and gives its result beside the rest, which has the cap. Each run of the
 * rest goes on where the last one stopped, until the `Scope` closes the source. It reads ahead as `toStream` does, and
 * buffers one chunk; `transform` reads exactly what is asked for.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const [header, rows] = yield* CappedStream.peel(CappedStream.fromIterable(["id", "1"], "end"), Sink.head<string>())
 *   return [header, yield* CappedStream.runCollect(rows)]
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [Option.some("id"), [["1"], "end"]]
 * ```
 */
export const peel: {
  <A, B, E2, R2>(
    sink: Sink.Sink<B, A, A, E2, R2>
  ): <Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => Effect.Effect<[B, CappedStream<A, Cap, E>], E | E2, R | R2 | Scope.Scope>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    sink: Sink.Sink<B, A, A, E2, R2>
  ): Effect.Effect<[B, CappedStream<A, Cap, E>], E | E2, R | R2 | Scope.Scope>
} = dual(2, <A, Cap, B>(self: CappedStream<A, Cap, unknown, unknown>, sink: Sink.Sink<B, A, A, unknown, unknown>) =>
  Effect.gen(function* () {
    let closed = false
    const opened = yield* openChunks<A, Cap, unknown>(unwrap(self))
    yield* Effect.addFinalizer(() => Effect.sync(() => (closed = true)))
    const read: typeof opened = (use) =>
      Effect.suspend(() =>
        closed
          ? Effect.die(new Error("The rest from CappedStream.peel was read after its scope had closed"))
          : opened(use)
      )
    const chunks = Stream.fromPull(Effect.succeed(Pull.catchDone(read(Effect.succeed), () => Cause.done())))
    const [result, leftover = []] = yield* Stream.run(
      chunks,
      Sink.mapEnd(sink, (end) => [end])
    )
    return [result, wrap(remainder(leftover, read))]
  })
)

/** A sink copies what it leaves of a chunk, so one that takes a few elements at a time is slow on long chunks. */
const portion = 256

const transducing = <A, Cap, B>(
  upstream: Pull.Pull<NonEmptyReadonlyArray<A>, never, Exit.Exit<Cap, unknown>>,
  sink: Sink.Sink<B, A, A, unknown, unknown>
): Node<B, Cap> => {
  let chunk: ReadonlyArray<A> = []
  let read = 0
  let leftover: NonEmptyReadonlyArray<A> | undefined
  let ending: Exit.Exit<Cap, unknown> | undefined
  const pull: Pull.Pull<NonEmptyReadonlyArray<A>> = Effect.suspend(() => {
    const next = leftover ?? chunk.slice(read, (read += portion))
    leftover = undefined
    return isReadonlyArrayNonEmpty(next) ? Effect.succeed(next) : refill
  })
  const refill = Pull.matchEffect(upstream, {
    onSuccess: (next) => (([chunk, read] = [next, 0]), pull),
    onFailure: Effect.failCause,
    onDone: (exit) => ((ending = exit), Cause.done())
  })
  const loop: Node<B, Cap> = bind(fromEffect(Effect.scopedWith((scope) => sink.transform(pull, scope))), (end) => {
    leftover = end[1]
    return cons(end[0], ending === undefined ? loop : fromExit(ending))
  })
  return loop
}

/**
 * Runs a `Sink` again and again, each time on what the last run left, and gives its results. The run that meets the cap
 * or a failure gives a last result, which may be of no elements. The cap is unchanged. It reads ahead as `toStream`
 * does.
 *
 * ```ts
 * const stream = CappedStream.transduce(CappedStream.fromIterable([1, 2, 3], "end"), Sink.take<number>(2))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [3]], "end"]
 * ```
 */
export const transduce: {
  <A, B, E2, R2>(
    sink: Sink.Sink<B, A, A, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    sink: Sink.Sink<B, A, A, E2, R2>
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(2, <A, Cap, B>(self: Node<A, Cap>, sink: Sink.Sink<B, A, A, unknown, unknown>) =>
  withScope((scope) => {
    const chunks = toChannel<A, Exit.Exit<Cap, unknown>, never, never>(exitAsCap(self))
    return bind(fromEffect(Channel.toPullScoped(chunks, scope)), (upstream) => transducing(upstream, sink))
  })
)

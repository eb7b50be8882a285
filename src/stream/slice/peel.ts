import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Pull from "effect/Pull"
import type * as Scope from "effect/Scope"
import * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
import { fromEffect, type Node, onDemand } from "../../engine/index.ts"
import { untilDone } from "../common/exits.ts"
import { openChunks, type ReadChunk } from "../fibers/chunkReader.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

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

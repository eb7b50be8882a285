import type * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Engine from "../../engine/index.ts"
import { fromArray, fromEffect, type Node } from "../../engine/index.ts"
import { type CappedStream, wrap } from "../model.ts"

const grow = <S, Step, A, Cap>(
  state: S,
  f: (state: S) => Effect.Effect<Result.Result<readonly [Step, S], Cap>, unknown, unknown>,
  elements: (step: Step) => Node<A>
): Node<A, Cap> =>
  Engine.suspend(() =>
    Engine.bind(fromEffect(f(state)), (result) =>
      Result.isFailure(result)
        ? Engine.done(result.failure)
        : Engine.andThen(elements(result.success[0]), grow(result.success[1], f, elements))
    )
  )

/**
 * Grows a stream from a seed. A successful `Result` is an element and the next seed; a failed one is the cap.
 *
 * ```ts
 * const stream = CappedStream.unfold(1, (n) => Effect.succeed(n < 3 ? Result.succeed([n, n + 1]) : Result.fail("end")))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const unfold = <S, A, Cap, E, R>(
  seed: S,
  f: (state: S) => Effect.Effect<Result.Result<readonly [A, S], Cap>, E, R>
): CappedStream<A, Cap, E, R> => wrap(grow(seed, f, Engine.emit))

/**
 * `unfold` with an array of elements, which may be empty, for each step. A page is fetched only when the one before it
 * has been read.
 *
 * ```ts
 * const fetchPage = (n: number) => Effect.succeed(n < 2 ? Result.succeed([[n, n], n + 1] as const) : Result.fail(n))
 * const stream = CappedStream.paginate(0, fetchPage)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[0, 0, 1, 1], 2]
 * ```
 */
export const paginate = <S, A, Cap, E, R>(
  seed: S,
  f: (state: S) => Effect.Effect<Result.Result<readonly [ReadonlyArray<A>, S], Cap>, E, R>
): CappedStream<A, Cap, E, R> => wrap(grow(seed, f, fromArray))

import type * as Effect from "effect/Effect"
import type { Filter } from "effect/Filter"
import { dual } from "effect/Function"
import type * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import { map } from "../../engine/index.ts"
import { type AnyStream, beforeCallback, type CappedStream, unwrap, wrap } from "../model.ts"
import { fanOut, hubOf } from "./hub.ts"

/** `Result.merge` is several times slower. */
const contentOf = (result: Result.Result<unknown, unknown>): unknown =>
  result._tag === "Success" ? result.success : result.failure

/** How many elements a side of a `partition` may fall behind. The default is 16. */
export interface PartitionOptions {
  readonly capacity?: number | "unbounded" | undefined
}

/**
 * Splits a stream by a function that returns a `Result`, into its successes and its failures. The two are branches as
 * those of `broadcastN`: run them at the same time. Each ends in the source's cap or failure, and buffers `capacity`
 * elements.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const numbers = CappedStream.fromIterable([1, 2, 3], "end")
 *   const [odd, even] = yield* CappedStream.partition(numbers, (n) => (n % 2 ? Result.succeed(n) : Result.fail(n)))
 *   return yield* Effect.all([CappedStream.runCollect(odd), CappedStream.runCollect(even)], { concurrency: 2 })
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[[1, 3], "end"], [[2], "end"]]
 * ```
 */
export const partition: {
  <A, Pass, Fail>(
    filter: Filter<NoInfer<A>, Pass, Fail>,
    options?: PartitionOptions
  ): <Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => Effect.Effect<[passes: CappedStream<Pass, Cap, E>, fails: CappedStream<Fail, Cap, E>], never, Scope.Scope | R>
  <A, Cap, E, R, Pass, Fail>(
    self: CappedStream<A, Cap, E, R>,
    filter: Filter<NoInfer<A>, Pass, Fail>,
    options?: PartitionOptions
  ): Effect.Effect<[passes: CappedStream<Pass, Cap, E>, fails: CappedStream<Fail, Cap, E>], never, Scope.Scope | R>
} = dual(beforeCallback, (self: AnyStream, filter: Filter<unknown, unknown, unknown>, options?: PartitionOptions) =>
  fanOut(
    hubOf(
      map(unwrap(self), (a) => filter(a)),
      { capacity: options?.capacity ?? 16 },
      { hot: false }
    ),
    (hub, fiber) =>
      ["Success", "Failure"].map((tag) =>
        wrap(
          map(
            hub.reserve(fiber, (result) => result._tag === tag),
            contentOf
          )
        )
      )
  )
)

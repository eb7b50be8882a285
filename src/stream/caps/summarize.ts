import * as Elements from "../../operators/elements.ts"
import * as Totals from "../../operators/totals.ts"
import type { VoidOrPlainObject, WithTotal } from "../../operators/totals.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Passes the elements on and folds them as they go. The cap is the fold beside the stream's cap. All runs share the
 * seed, so `f` must not change it in place: use `summarizeWith` for that.
 *
 * ```ts
 * const stream = CappedStream.summarize(CappedStream.fromIterable([1, 2], "end"), 0, (sum, n) => sum + n)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], [3, "end"]]
 * ```
 */
export const summarize: {
  <A, B>(
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, [B, Cap], E, R>
  <A, Cap, E, R, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): CappedStream<A, [B, Cap], E, R>
} = operator(3, Elements.summarize)

/**
 * `summarize` that puts its total under `key` in a record cap, in place of any field of that name. A `void` cap counts
 * as `{}`; one that is no plain object is a defect. All runs share the seed, retries too, so `f` must not change it
 * in place: use `summarizeWith` for a hash, a `Set` or an array.
 *
 * ```ts
 * const stream = CappedStream.make("a", "bc").pipe(
 *   CappedStream.summarizeAs("rows", 0, (rows) => rows + 1),
 *   CappedStream.summarizeAs("bytes", 0, (bytes, row) => bytes + row.length)
 * )
 * await Effect.runPromise(CappedStream.runDrain(stream)) // => { rows: 2, bytes: 3 }
 * ```
 */
export const summarizeAs: {
  <A, Key extends string, B>(
    key: Key,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): <Cap extends VoidOrPlainObject, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, WithTotal<Cap, Key, B>, E, R>
  <A, Cap extends VoidOrPlainObject, E, R, Key extends string, B>(
    self: CappedStream<A, Cap, E, R>,
    key: Key,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): CappedStream<A, WithTotal<Cap, Key, B>, E, R>
} = operator(4, Totals.summarizeAs)

/**
 * `summarizeAs` with a new state for each run, as one that is changed in place needs: a hash, a `Set` or an array.
 * `finish` turns the state into the total when the cap arrives.
 *
 * ```ts
 * const words = CappedStream.summarizeWith(CappedStream.make("a", "b", "a"), "distinct", () => new Set<string>(), (seen, word) => seen.add(word), (seen) => seen.size)
 * await Effect.runPromise(CappedStream.runDrain(words)) // => { distinct: 2 }
 * ```
 */
export const summarizeWith: {
  <A, Key extends string, S, Total = S>(
    key: Key,
    seed: () => S,
    f: (state: S, a: A, i: number) => S,
    finish?: (state: S) => Total
  ): <Cap extends VoidOrPlainObject, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, WithTotal<Cap, Key, NoInfer<Total>>, E, R>
  <A, Cap extends VoidOrPlainObject, E, R, Key extends string, S, Total = S>(
    self: CappedStream<A, Cap, E, R>,
    key: Key,
    seed: () => S,
    f: (state: S, a: A, i: number) => S,
    finish?: (state: S) => Total
  ): CappedStream<A, WithTotal<Cap, Key, NoInfer<Total>>, E, R>
} = operator(Totals.beforeKey, Totals.summarizeWith)

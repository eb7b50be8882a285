import type * as Effect from "effect/Effect"
import { type GeneratorOptions, expected, findNode, fromEffect, fromGenerator, isEffect } from "../../engine/index.ts"
import { genFunction } from "../../operators/arguments.ts"
import { type CappedStream, type ElementOf, type ErrorOf, type ServicesOf, wrap } from "../model.ts"

const generatorOptions: GeneratorOptions = {
  toNode: (yielded) =>
    findNode(yielded) ??
    (isEffect(yielded)
      ? fromEffect(yielded)
      : expected("yield* of an Effect or a CappedStream in CappedStream.gen", yielded)),
  onDemand: true
}

/**
 * Writes a stream as a generator, which runs only as far as it is pulled. `yield*` runs an Effect, or passes on another
 * stream's elements and gives its cap. The return value is the cap. Its `finally` blocks run however it ends; during
 * such a clean-up their Effects are uninterruptible and their elements are dropped.
 * A block that it reaches by itself is ordinary code, which an interruption can cut: `ensuring` and
 * `Effect.acquireRelease` are safe from that.
 *
 * ```ts
 * const stream = CappedStream.gen(function* () {
 *   const n = yield* Effect.succeed(1)
 *   yield* CappedStream.emit(n)
 *   return "end"
 * })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const gen = <
  Yielded extends CappedStream<unknown, unknown, unknown, unknown> | Effect.Effect<unknown, unknown, unknown>,
  Cap
>(
  body: () => Generator<Yielded, Cap, never>
): CappedStream<ElementOf<Yielded>, Cap, ErrorOf<Yielded>, ServicesOf<Yielded>> =>
  wrap(fromGenerator(body, generatorOptions))

/**
 * A function that returns a stream, written as a generator like `gen`'s. As with `Effect.fnUntraced`, the generator
 * function is made once, which is several times faster than calling `gen` in a function that recurses.
 *
 * ```ts
 * const rows = CappedStream.fn(function* (table: string) {
 *   yield* CappedStream.emit(`${table} 1`)
 *   return "end"
 * })
 * await Effect.runPromise(CappedStream.runCollect(rows("users"))) // => [["users 1"], "end"]
 * ```
 */
export const fn = <
  Args extends Array<unknown>,
  Yielded extends CappedStream<unknown, unknown, unknown, unknown> | Effect.Effect<unknown, unknown, unknown>,
  Cap,
  This = unknown
>(
  body: (this: This, ...args: Args) => Generator<Yielded, Cap, never>
): ((this: This, ...args: Args) => CappedStream<ElementOf<Yielded>, Cap, ErrorOf<Yielded>, ServicesOf<Yielded>>) =>
  genFunction(body, gen)

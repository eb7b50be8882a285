import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import type { HaltStrategy } from "effect/Stream"
import { done, failCause, type Failure, fromArray, nodeOf } from "../../engine/index.ts"
import { fromIterable } from "../../operators/arguments.ts"
import { printable, show } from "../../printable.ts"
import { type FlatMapOptions, toLimit } from "../common/concurrency.ts"
import {
  type AnyStream,
  type CapOf,
  type CappedStream,
  type ElementOf,
  type ErrorOf,
  isMeantAsStream,
  type ServicesOf,
  wrap
} from "../model.ts"
import { failFast, flatMapConcurrently, type EndPolicy } from "./flatMapConcurrently.ts"

/** Ends in the caps of all streams, or at the first failure. */
const allCaps = (): EndPolicy<unknown, unknown, Array<unknown>> => {
  const caps: Array<unknown> = []
  return {
    onInner: (exit, index) => {
      if (Exit.isSuccess(exit)) caps[index] = exit.value
      return failFast(exit)
    },
    onEnd: () => done(caps)
  }
}

/** The caps of `All`, which are a tuple if that is one, with `Length` streams that are each a `T`. */
type CapsOf<T, All, Length> = number extends Length
  ? Array<CapOf<T>>
  : [Length] extends [0]
    ? Array<never>
    : { -readonly [K in keyof All]: CapOf<All[K]> }

type Merged<T, All, Length> = CappedStream<ElementOf<T>, CapsOf<T, All, Length>, ErrorOf<T>, ServicesOf<T>>

/** The `0` makes an array literal a tuple. `Length` tells a tuple without being generic where `All` is. */
type Streams<T, All, Length> = Iterable<T> & All & { readonly 0?: unknown; readonly length?: Length }

/**
 * `mergeAll` has one signature, because `pipe` infers nothing from an overloaded function. `Count` is inferred unless the
 * caller names `T`, and `Iterate` only from a call with streams. Neither is generic where the streams' type is.
 */
type MergeAllArguments<Given, Count, Iterate> = (
  | [streams: Given & { readonly [Symbol.iterator]: Iterate }, options?: FlatMapOptions | undefined]
  | [options?: FlatMapOptions | undefined]
) & { readonly length: Count }

/**
 * Runs streams side by side, all at once unless `concurrency` says otherwise, and passes their elements on as they
 * come. The cap is the array or tuple of their caps, in input order. Each buffers `bufferSize` elements, or else as in `merge`.
 *
 * ```ts
 * const stream = CappedStream.mergeAll([CappedStream.cap("a"), CappedStream.cap("b")], { concurrency: 2 })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], ["a", "b"]]
 * ```
 */
export const mergeAll: <
  T extends AnyStream,
  Count extends number = number,
  Iterate = unknown,
  All = unknown,
  Length = number
>(
  ...args: MergeAllArguments<Streams<T, All, Length>, Count, Iterate>
) => number extends Count
  ? Merged<T, All, Length>
  : Iterate extends Function
    ? Merged<T, All, Length>
    : <Each extends AnyStream, Every = unknown, Many = number>(
        streams: Streams<Each, Every, Many>
      ) => Merged<Each, Every, Many> = dual(
  (args) => args[0]?.[Symbol.iterator] !== undefined || isMeantAsStream(args[0]),
  (streams: Iterable<unknown>, options?: FlatMapOptions) =>
    wrap(
      flatMapConcurrently(
        fromIterable(streams),
        nodeOf,
        toLimit(options?.concurrency ?? "unbounded"),
        allCaps,
        options?.bufferSize
      )
    )
)

/** The cap of one side of a `merge`, which may be missing unless the strategy waits for that side. */
type SideCap<Cap, Side, Halt> = Halt extends Side | "both" ? Cap : Option.Option<Cap>

/** Ends when a side that the strategy names does. */
const firstHalt = (strategy: Exclude<HaltStrategy, "both">): EndPolicy<unknown, void, Array<unknown>> => {
  const caps: Array<unknown> = [Option.none(), Option.none()]
  return {
    onInner: (exit, index) => {
      if (Exit.isFailure(exit)) return failFast(exit)
      const named = strategy === (index === 0 ? "left" : "right")
      caps[index] = named ? exit.value : Option.some(exit.value)
      // The other side can still end while it is being interrupted, but its last elements are not passed on.
      return named || strategy === "either" ? done(caps.slice()) : undefined
    },
    onEnd: () => done(caps)
  }
}

/**
 * Runs two streams side by side, and passes their elements on as they come. The cap holds both caps; a failure of one
 * interrupts the other. With a `haltStrategy`, the end of the `"left"`, the `"right"` or `"either"` side interrupts the
 * other, and the cap of a side that can be cut is an `Option`. Each side runs up to 32 chunks ahead. A chunk is what it
 * makes without waiting: at most 16 elements at first, doubling to 4,096.
 *
 * ```ts
 * const stream = CappedStream.merge(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], [undefined, "end"]]
 * const halted = CappedStream.merge(CappedStream.cap("end"), CappedStream.never, { haltStrategy: "left" })
 * await Effect.runPromise(CappedStream.runDrain(halted)) // => ["end", Option.none()]
 * ```
 */
export const merge: {
  <B, Cap2, E2, R2, Halt extends HaltStrategy = "both">(
    that: CappedStream<B, Cap2, E2, R2>,
    options?: { readonly haltStrategy?: Halt | undefined }
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A | B, [SideCap<Cap, "left", Halt>, SideCap<Cap2, "right", Halt>], E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2, Halt extends HaltStrategy = "both">(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>,
    options?: { readonly haltStrategy?: Halt | undefined }
  ): CappedStream<A | B, [SideCap<Cap, "left", Halt>, SideCap<Cap2, "right", Halt>], E | E2, R | R2>
} = dual(
  (args) => isMeantAsStream(args[1]),
  (self: AnyStream, that: AnyStream, options?: { readonly haltStrategy?: HaltStrategy | undefined }) => {
    const strategy = options?.haltStrategy ?? "both"
    if (!["both", "left", "right", "either"].includes(strategy))
      throw new RangeError(
        `haltStrategy must be "both", "left", "right" or "either", but is ${printable(show(strategy), 100)}`
      )
    const policy = strategy === "both" ? allCaps : () => firstHalt(strategy)
    return wrap(flatMapConcurrently(fromArray([self, that]), nodeOf, Infinity, policy))
  }
)

/**
 * Races streams: their elements pass on as they come, the first cap wins, and the others are interrupted. One that
 * fails drops out; when all have, it fails with all of their causes, in input order. With no streams it dies. It
 * buffers as `merge` does.
 *
 * ```ts
 * const stream = CappedStream.mergeUntilFirstCap([CappedStream.fromEffectCap(Effect.never), CappedStream.fail("no"), CappedStream.cap("won")])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "won"]
 * ```
 */
export const mergeUntilFirstCap = <T extends AnyStream>(
  streams: Iterable<T>
): CappedStream<ElementOf<T>, CapOf<T>, ErrorOf<T>, ServicesOf<T>> =>
  wrap(
    flatMapConcurrently(fromIterable(streams), nodeOf<ElementOf<T>, CapOf<T>>, Infinity, () => {
      const causes: Array<Failure> = []
      return {
        onInner: (exit, index) => {
          if (Exit.isSuccess(exit)) return done(exit.value)
          causes[index] = exit.cause
          return undefined
        },
        onEnd: () => {
          if (causes.length === 0) throw new Error("mergeUntilFirstCap needs at least one stream")
          return failCause(Cause.fromReasons(causes.flatMap((cause) => cause.reasons)))
        }
      }
    })
  )

import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import type { HaltStrategy } from "effect/Stream"
import type { Concurrency } from "effect/Types"
import { done, failCause, type Failure, fromArray, type Node, nodeOf } from "../engine/index.ts"
import { fromIterable } from "../operators/arguments.ts"
import { failFast, flatMapConcurrently, type Referee, toLimit } from "./fibers/concurrentFlatMap.ts"
import { mapConcurrently } from "./fibers/concurrentMap.ts"
import { mapEffectInTurn, tapInTurn } from "./mapping.ts"
import {
  type AnyStream,
  beforeCallback,
  type CapOf,
  type CappedStream,
  type ElementOf,
  type ErrorOf,
  isMeantAsStream,
  operator,
  type ServicesOf,
  wrap
} from "./model.ts"

/** How many Effects or streams may run at once. */
export interface ConcurrencyOptions {
  readonly concurrency?: Concurrency | undefined
}

/** How many Effects may run at once, and whether their results may overtake each other. */
export interface MapEffectOptions extends ConcurrencyOptions {
  readonly unordered?: boolean | undefined
}

/** How many streams may run at once, and how far each may run ahead. */
export interface FlatMapOptions extends ConcurrencyOptions {
  /** How many elements each stream may make before the consumer takes them, at least 1. `Stream` counts chunks. */
  readonly bufferSize?: number | undefined
}

const mapEffectWith = <A, B>(
  self: Node<A>,
  f: (a: A, index: number) => Effect.Effect<B, unknown, unknown>,
  options?: MapEffectOptions
): Node<B> => {
  const limit = toLimit(options?.concurrency ?? 1)
  return limit === 1 ? mapEffectInTurn(self, f) : mapConcurrently(self, f, limit, options?.unordered ?? false)
}

/**
 * Transforms each element with an Effect. With `concurrency`, it buffers that many running or finished Effects;
 * results, and the first failure, still come in order, unless `unordered` is set. The cap is unchanged, and comes after
 * all results.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2], "end")
 * const stream = CappedStream.mapEffect(numbers, (n) => Effect.succeed(-n), { concurrency: 2 })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1, -2], "end"]
 * ```
 */
export const mapEffect: {
  <A, B, E2, R2>(
    f: (a: A, i: number) => Effect.Effect<B, E2, R2>,
    options?: MapEffectOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => Effect.Effect<B, E2, R2>,
    options?: MapEffectOptions
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(beforeCallback, mapEffectWith)

/**
 * Runs an Effect on each element before it passes on. `concurrency` is as for `mapEffect`. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.tap(CappedStream.emit(1), (n) => Effect.logDebug(n))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const tap: {
  <A, X, E2, R2>(
    f: (a: NoInfer<A>) => Effect.Effect<X, E2, R2>,
    options?: ConcurrencyOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => Effect.Effect<X, E2, R2>,
    options?: ConcurrencyOptions
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(
  beforeCallback,
  <A>(self: Node<A>, f: (a: A) => Effect.Effect<unknown, unknown, unknown>, options?: ConcurrencyOptions) => {
    const limit = toLimit(options?.concurrency ?? 1)
    return limit === 1 ? tapInTurn(self, f) : mapConcurrently(self, (a) => Effect.as(f(a), a), limit, false)
  }
)

/** Ends in the caps of all streams, or at the first failure. */
const allCaps = (): Referee<unknown, unknown, Array<unknown>> => {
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
  (args) => args[0]?.[Symbol.iterator] !== undefined,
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
const firstHalt = (strategy: Exclude<HaltStrategy, "both">): Referee<unknown, void, Array<unknown>> => {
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
      throw new RangeError(`haltStrategy must be "both", "left", "right" or "either", but is ${String(strategy)}`)
    const referee = strategy === "both" ? allCaps : () => firstHalt(strategy)
    return wrap(flatMapConcurrently(fromArray([self, that]), nodeOf, Infinity, referee))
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

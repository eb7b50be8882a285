import type { NonEmptyArray } from "effect/Array"
import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import {
  andThen,
  bind,
  endOf,
  ensure,
  fromEffect,
  fromExit,
  type Node,
  run,
  stage,
  unit,
  withScope,
  onDemand,
  skip
} from "../engine/index.ts"
import { toCount } from "../operators/arguments.ts"
import { partialGroup } from "../operators/elements.ts"
import { BoundedBuffer, type BufferStrategy } from "./fibers/boundedBuffer.ts"
import { withFiberGroup } from "./fibers/fiberGroup.ts"
import { type BackgroundReader, withBackgroundReader } from "./fibers/backgroundReader.ts"
import { type CappedStream, operator, wrap } from "./model.ts"

export type { BufferStrategy } from "./fibers/boundedBuffer.ts"

/** Runs `produce` on a fiber of its own, and reads what it offers to the buffer. Its exit follows the last element. */
const throughBuffer = <A, Cap>(
  capacity: number,
  strategy: BufferStrategy,
  produce: (buffer: BoundedBuffer<A, Cap>) => Effect.Effect<Cap, unknown, unknown>
): Node<A, Cap> =>
  bind(fromEffect(Effect.fiber), (fiber) =>
    withFiberGroup((fibers) => {
      const buffer = new BoundedBuffer<A, Cap>(capacity, strategy, fiber)
      const producer = Effect.map(Effect.exit(Effect.suspend(() => produce(buffer))), (exit) =>
        buffer.end(fromExit(exit))
      )
      // With the producer halted first, shutting the buffer down cannot wake it, and its finalizers cannot block on it.
      return ensure(andThen(fromEffect(fibers.fork(producer)), buffer.read()), () => {
        fibers.halt()
        buffer.shutDown()
        return unit
      })
    })
  )

/** How the program of a `callback` stream hands over an element. */
export interface Emit<in A> {
  /** Hands over an element, and waits while the buffer is full. After the stream has ended it does nothing. */
  (a: A): Effect.Effect<void>
  /** Hands over an element from a plain callback, without waiting. Returns whether it was accepted. */
  readonly unsafe: (a: A) => boolean
}

/**
 * A stream from any Effect program, concurrent ones too, whose success is the cap. It buffers `bufferSize` elements, 16
 * by default. The program's `Scope` closes when the stream ends.
 *
 * ```ts
 * const stream = CappedStream.callback((emit: CappedStream.Emit<number>) =>
 *   Effect.as(Effect.forEach([1, 2], emit, { concurrency: 2 }), "end")
 * )
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const callback = <A, Cap = void, E = never, R = never>(
  program: (emit: Emit<A>) => Effect.Effect<Cap, E, R>,
  options?: { readonly bufferSize?: number | undefined; readonly strategy?: BufferStrategy | undefined }
): CappedStream<A, Cap, E, Exclude<R, Scope.Scope>> =>
  wrap(
    withScope((scope) =>
      throughBuffer<A, Cap>(toCount(options?.bufferSize ?? 16), options?.strategy ?? "suspend", (buffer) => {
        const offer = (a: A): Effect.Effect<void> => Effect.suspend(() => buffer.offer(a) ?? Effect.void)
        return Scope.provide(program(Object.assign(offer, { unsafe: (a: A) => buffer.offerUnsafe(a) })), scope)
      })
    )
  )

/** The size and the strategy of a `buffer`. */
export interface BufferOptions {
  readonly capacity: number | "unbounded"
  readonly strategy?: BufferStrategy | undefined
}

/**
 * Lets the producer run ahead of the consumer, on a fiber of its own. It buffers `capacity` elements, which are
 * delivered before a failure. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.buffer(CappedStream.fromIterable([1, 2], "end"), { capacity: 8 })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const buffer: {
  (options: BufferOptions): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, options: BufferOptions): CappedStream<A, Cap, E, R>
} = operator(2, <A>(self: Node<A>, { capacity, strategy = "suspend" }: BufferOptions) =>
  throughBuffer<A, unknown>(capacity === "unbounded" ? Infinity : toCount(capacity), strategy, (buffer) =>
    run(
      stage<A, unknown, never>(self, () => ({
        onElement: (a, _, control) => {
          const wait = buffer.offer(a)
          return wait === undefined ? skip : control.emitAfter(wait, skip)
        }
      }))
    )
  )
)

const inGroups = <A>(reader: BackgroundReader<A>, clock: Clock, size: number, millis: number): Node<Array<A>> => {
  let group: Array<A> = []
  let due = 0
  let late = false
  // The wall clock can be set back.
  const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
  const flush = (): Array<A> => {
    const full = group
    group = []
    late = false
    return full
  }
  /** Returns whether the group has room for more. */
  const add = (a: A): boolean => {
    if (group.length === 0) due = now() + millis
    return group.push(a) < size
  }
  return onDemand<Array<A>, unknown>((control) => {
    if (late) return flush()
    if (!reader.relay(control.machine, { receive: add })) {
      if (group.length >= size) return flush()
      if (group.length === 0) return control.expand(fromEffect(reader.ready))
      const left = due - now()
      if (left <= 0) return flush()
      return control.expand(fromEffect(Effect.timeoutOption(reader.ready, left)), (answered) => {
        late = Option.isNone(answered)
      })
    }
    if (reader.machine.status !== "output") return control.stop(andThen(partialGroup(group), endOf(reader.machine)))
    return add(reader.machine.take<A>()) ? skip : flush()
  })
}

/**
 * Arrays of `size` elements, or shorter ones when `duration` has passed since their first element. A partial array is
 * delivered before the cap or a failure, and no timer runs while it is empty. The cap is unchanged. It buffers one
 * array.
 *
 * ```ts
 * const stream = CappedStream.groupedWithin(CappedStream.fromIterable([1, 2, 3]), 2, "1 second")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [3]], undefined]
 * ```
 */
export const groupedWithin: {
  (
    size: number,
    duration: Duration.Input
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    size: number,
    duration: Duration.Input
  ): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = operator(3, (self: Node, size: number, duration: Duration.Input) => {
  const millis = Duration.toMillis(duration)
  return bind(fromEffect(Effect.clockWith(Effect.succeed)), (clock) =>
    withBackgroundReader(self, (reader) => inGroups(reader, clock, Math.max(1, toCount(size)), millis))
  )
})

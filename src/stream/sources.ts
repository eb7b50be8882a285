import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as PubSub from "effect/PubSub"
import * as Queue from "effect/Queue"
import * as Schedule from "effect/Schedule"
import * as Stream from "effect/Stream"
import {
  andThen,
  as,
  bind,
  cons,
  emit,
  expected,
  failCause,
  fromEffect,
  fromStream,
  type Node,
  onDemand
} from "../engine/index.ts"
import { untilDone } from "./endings.ts"
import { type CappedStream, wrap } from "./model.ts"

// Streams of what happens elsewhere: in a queue, on a clock, in the platform.

/** The values of an Effect that is run again for each element. */
const repeatedly = <A>(effect: Effect.Effect<A, unknown, unknown>): Node<A, never> => {
  const loop: Node<A, never> = bind(fromEffect(effect), (a) => cons(a, loop))
  return loop
}

/**
 * The messages of a queue. The cap is the value in the `Cause.Done` that ends the queue. Unlike `Stream.fromQueue`, it
 * takes one message at a time, so those that were not asked for stay in the queue.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const queue = yield* Queue.unbounded<number, Cause.Done<string>>()
 *   yield* Queue.offerAll(queue, [1, 2])
 *   yield* Queue.fail(queue, Cause.Done("end"))
 *   return yield* CappedStream.runCollect(CappedStream.fromQueue(queue))
 * })
 * await Effect.runPromise(program) // => [[1, 2], "end"]
 * ```
 */
export const fromQueue = <A, E>(
  queue: Queue.Dequeue<A, E>
): CappedStream<A, Cause.Done.Extract<E>, Exclude<E, Cause.Done<unknown>>> => {
  if (!Queue.isDequeue(queue as unknown)) return expected("a Queue", queue)
  const awaited = bind(fromEffect(Queue.take(queue)), emit)
  const messages = onDemand<A, never>((control) => {
    const exit = Queue.takeUnsafe(queue)
    if (exit === undefined) return control.expand(awaited)
    return Exit.isSuccess(exit) ? exit.value : control.stop(failCause(exit.cause))
  })
  return wrap(untilDone(messages))
}

/**
 * The messages that are published while a run is under way. The cap is `void`, and comes when the `PubSub` is shut down.
 * It takes all the messages that wait for its subscription at once.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const news = yield* PubSub.unbounded<string>({ replay: 1 })
 *   yield* PubSub.publish(news, "hello")
 *   return yield* CappedStream.runCollect(CappedStream.take(CappedStream.fromPubSub(news), 1))
 * })
 * await Effect.runPromise(program) // => [["hello"], Option.none()]
 * ```
 */
export const fromPubSub = <A>(pubsub: PubSub.PubSub<A>): CappedStream<A> => wrap(fromStream(Stream.fromPubSub(pubsub)))

/**
 * The outputs of a schedule, each after its delay. The cap is `void`.
 *
 * ```ts
 * const stream = CappedStream.fromSchedule(Schedule.recurs(3))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[0, 1, 2], undefined]
 * ```
 */
export const fromSchedule = <A, E, R>(schedule: Schedule.Schedule<A, unknown, E, R>): CappedStream<A, void, E, R> =>
  wrap(
    bind(fromEffect(Schedule.toStepWithSleep(schedule)), (step) =>
      as(untilDone(repeatedly(step(undefined))), undefined)
    )
  )

/**
 * An element at once, and another one `interval` after each later request. It never ends, so there is no cap.
 *
 * ```ts
 * const stream = CappedStream.take(CappedStream.tick("1 millis"), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[undefined, undefined], Option.none()]
 * ```
 */
export const tick = (interval: Duration.Input): CappedStream<void, never> =>
  wrap(andThen(emit(undefined), repeatedly(Effect.sleep(interval))))

/**
 * The chunks of a web `ReadableStream`, with a `void` cap. `evaluate` is called for each run. When the run ends, the
 * source is cancelled, or only unlocked if `releaseLockOnEnd` is set.
 *
 * ```ts
 * const body = CappedStream.fromReadableStream({ evaluate: () => new Blob(["hi"]).stream(), onError: (error) => error })
 * await Effect.runPromise(CappedStream.runCollect(body)) // => [[Uint8Array.of(104, 105)], undefined]
 * ```
 */
export const fromReadableStream = <A, E>(options: {
  readonly evaluate: () => ReadableStream<A>
  readonly onError: (error: unknown) => E
  readonly releaseLockOnEnd?: boolean | undefined
}): CappedStream<A, void, E> => wrap(fromStream(Stream.fromReadableStream(options)))

/**
 * The events of one type on a target, which has a listener for as long as a run lasts. The cap is `void`, and comes only
 * with `once`. It buffers the events that were not read yet; past `bufferSize`, new ones are dropped.
 *
 * ```ts
 * const target = new EventTarget()
 * const pings = CappedStream.map(CappedStream.fromEventListener<Event>(target, "ping", { once: true }), (event) => event.type)
 * const pinging = setInterval(() => target.dispatchEvent(new Event("ping")), 1)
 * await Effect.runPromise(CappedStream.runCollect(pings)) // => [["ping"], undefined]
 * clearInterval(pinging)
 * ```
 */
export const fromEventListener = <A = unknown>(
  target: Stream.EventListener,
  type: string,
  options?:
    | boolean
    | {
        readonly capture?: boolean
        readonly passive?: boolean
        readonly once?: boolean
        readonly bufferSize?: number | undefined
      }
): CappedStream<A> => {
  // Node's `removeEventListener` does not read a plain `true`, and would leave the listener on.
  const settings = typeof options === "boolean" ? { capture: options } : options
  return wrap(fromStream(Stream.fromEventListener<A>(target, type, settings)))
}

import { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"
import {
  andThen,
  bind,
  closingAfter,
  cons,
  drive,
  exitOf,
  filter,
  fromEffect,
  fromExit,
  Machine,
  type Node,
  onDemand
} from "../../engine/index.ts"
import { withFiberGroup } from "../fibers/fiberGroup.ts"
import { Signal } from "../fibers/signal.ts"
import { type CappedStream, operator, startsWithStream } from "../model.ts"

/** What `sample` must not thin out. */
export interface SampleOptions<in A> {
  /** Tests for the elements that all pass, at once and in order, such as a solver's solutions among its statuses. */
  readonly always?: ((a: A) => boolean) | undefined
}

/**
 * The urgent elements, which are the first and those that satisfy `always`; the latest one every `millis`; and the last.
 * The source hands over an urgent one and waits until it is taken. It only notes the others, and is looked at when it
 * stops: for an Effect, or for the pause that lets the timer fire.
 */
const sampled = <A, Cap>(
  self: Node<A, Cap>,
  fiber: Fiber<unknown, unknown>,
  millis: number,
  always: SampleOptions<A>["always"]
): Node<A, Cap> =>
  withFiberGroup((fibers, consumer) => {
    const clock = fiber.getRef(Clock)
    const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
    const arrived = new Signal()
    /** Ends the wait for `due`. */
    const hurried = new Signal()
    const taken = new Signal()
    let latest: A
    /** Whether `latest` is still to be delivered. */
    let fresh = false
    /** Whether the source waits for that. */
    let urgent = false
    let releaseScheduled = false
    /** When the next element that is not urgent may pass. */
    let due = -Infinity
    let ending: Node<never, Cap> | undefined

    const note = (a: A, index: number): boolean => {
      const passes = always?.(a) || index === 0
      latest = a
      fresh = true
      return passes
    }
    const hurry = (): void => (hurried.fire(), arrived.fire())
    const source = new Machine(filter(self, note))
    const reading: Effect.Effect<Cap, unknown> = drive(source, () => {
      if (source.status === "output") {
        source.take()
        urgent = true
        const released = taken.next()
        hurry()
        return Effect.andThen(released, reading)
      }
      if (source.answered) return exitOf<Cap, unknown>(source)
      if (fresh) arrived.fire()
      return undefined
    })
    const producer = Effect.map(Effect.exit(closingAfter(source, reading, consumer)), (exit) => {
      ending = fromExit(exit)
      hurry()
    })

    // After an urgent element the source goes on when the consumer asks again, or else as soon as that is busy.
    const release = (): void => void (urgent || taken.fire())
    const scheduleRelease = (): void => {
      if (releaseScheduled) return
      releaseScheduled = true
      fiber.currentDispatcher.scheduleTask(() => ((releaseScheduled = false), release()), 0)
    }

    const deliver = onDemand<A, Cap>((control) => {
      release()
      if (ending !== undefined) return control.stop(fresh ? cons(latest, ending) : ending)
      if (!fresh) return control.expand(fromEffect(arrived.next()))
      const time = now()
      if (urgent) scheduleRelease()
      else if (time < due)
        return control.expand(fromEffect(Effect.timeoutOption(hurried.next(), due - time)), () => (due = -Infinity))
      due = time + millis
      fresh = urgent = false
      return latest
    })
    return andThen(fromEffect(fibers.fork(producer)), deliver)
  })

/**
 * Thins a stream out, as for a display. The first element passes at once. After that at most one passes in each
 * `duration`: the latest, also when the source has gone quiet. The very last comes at once before the cap or a failure.
 * The source runs on a fiber of its own, and a slow consumer does not hold it up. The cap is unchanged. It buffers one
 * element.
 *
 * An element that satisfies `always` is never dropped: it passes at once, in place of an older one that was waiting, and
 * starts a new `duration`. Only for such an element does the source wait until the consumer is ready.
 *
 * ```ts
 * const stream = CappedStream.sample(CappedStream.range(1, 1000), "1 second")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 1000], undefined]
 * const marked = CappedStream.sample(CappedStream.range(1, 1000), "1 second", { always: (n) => n % 400 === 0 })
 * await Effect.runPromise(CappedStream.runCollect(marked)) // => [[1, 400, 800, 1000], undefined]
 * ```
 */
export const sample: {
  (duration: Duration.Input): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A>(
    duration: Duration.Input,
    options: SampleOptions<NoInfer<A>> | undefined
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    duration: Duration.Input,
    options?: SampleOptions<NoInfer<A>>
  ): CappedStream<A, Cap, E, R>
} = operator(startsWithStream, (self: Node, duration: Duration.Input, options?: SampleOptions<unknown>) => {
  const millis = Duration.toMillis(duration)
  return bind(fromEffect(Effect.fiber), (consumer) => sampled(self, consumer, millis, options?.always))
})

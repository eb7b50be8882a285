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
import { type CappedStream, operator } from "../model.ts"

/**
 * The first element, the latest one every `millis`, and the last. The source only notes its elements, and is looked at
 * when it stops: for an Effect, or for the pause that lets the timer fire.
 */
const sampled = <A, Cap>(self: Node<A, Cap>, fiber: Fiber<unknown, unknown>, millis: number): Node<A, Cap> =>
  withFiberGroup((fibers, consumer) => {
    const clock = fiber.getRef(Clock)
    const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
    const [arrived, ended, firstTaken] = [new Signal(), new Signal(), new Signal()]
    let latest: A
    /** Whether `latest` is still to be delivered. */
    let fresh = false
    /** When the next element may pass, once one has. */
    let due: number | undefined
    let ending: Node<never, Cap> | undefined

    const source = new Machine(filter(self, (a, index) => ((latest = a), (fresh = true), index === 0)))
    const reading: Effect.Effect<Cap, unknown> = drive(source, () => {
      if (source.status === "output") {
        source.take()
        const taken = firstTaken.next()
        arrived.fire()
        return Effect.andThen(taken, reading)
      }
      if (source.answered) return exitOf<Cap, unknown>(source)
      if (fresh) arrived.fire()
      return undefined
    })
    const producer = Effect.map(Effect.exit(closingAfter(source, reading, consumer)), (exit) => {
      ending = fromExit(exit)
      ended.fire()
      arrived.fire()
    })

    const deliver = onDemand<A, Cap>((control) => {
      if (due !== undefined) firstTaken.fire()
      if (ending !== undefined) return control.stop(fresh ? cons(latest, ending) : ending)
      if (!fresh) return control.expand(fromEffect(arrived.next()))
      const time = now()
      if (due === undefined) fiber.currentDispatcher.scheduleTask(() => firstTaken.fire(), 0)
      else if (time < due)
        return control.expand(fromEffect(Effect.timeoutOption(ended.next(), due - time)), () => (due = -Infinity))
      due = time + millis
      fresh = false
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
 * ```ts
 * const stream = CappedStream.sample(CappedStream.range(1, 1000), "1 second")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 1000], undefined]
 * ```
 */
export const sample: {
  (duration: Duration.Input): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, duration: Duration.Input): CappedStream<A, Cap, E, R>
} = operator(2, (self: Node, duration: Duration.Input) => {
  const millis = Duration.toMillis(duration)
  return bind(fromEffect(Effect.fiber), (consumer) => sampled(self, consumer, millis))
})

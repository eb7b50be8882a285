import { Clock } from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"
import {
  andThen,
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
import { withFiberGroup } from "./fiberGroup.ts"
import { Signal } from "./signal.ts"

/**
 * The first element, the latest one every `millis`, and the last. The source only notes its elements, and is looked at
 * when it stops: for an Effect, or for the pause that lets the timer fire.
 */
export const sampled = <A, Cap>(self: Node<A, Cap>, consumer: Fiber<unknown, unknown>, millis: number): Node<A, Cap> =>
  withFiberGroup((fibers) => {
    const clock = consumer.getRef(Clock)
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
    const producer = Effect.map(Effect.exit(closingAfter(source, reading)), (exit) => {
      ending = fromExit(exit)
      ended.fire()
      arrived.fire()
    })

    const deliver = onDemand<A, Cap>((control) => {
      if (due !== undefined) firstTaken.fire()
      if (ending !== undefined) return control.stop(fresh ? cons(latest, ending) : ending)
      if (!fresh) return control.expand(fromEffect(arrived.next()))
      const time = now()
      if (due === undefined) consumer.currentDispatcher.scheduleTask(() => firstTaken.fire(), 0)
      else if (time < due)
        return control.expand(fromEffect(Effect.timeoutOption(ended.next(), due - time)), () => (due = -Infinity))
      due = time + millis
      fresh = false
      return latest
    })
    return andThen(fromEffect(fibers.fork(producer)), deliver)
  })

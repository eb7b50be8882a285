import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import {
  andThen,
  closingAfter,
  cons,
  drive,
  exitOf,
  foldLast,
  fromEffect,
  fromExit,
  Machine,
  mapCap,
  type Node,
  onDemand
} from "../../engine/index.ts"
import { silence } from "../../silence.ts"
import { withClock } from "../common/withClock.ts"
import { withFiberGroup } from "../fibers/fiberGroup.ts"
import { Signal } from "../fibers/signal.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * The elements that `millis` of silence follow, and the last one. The source runs on a fiber of its own while the
 * consumer waits, and a new element moves the time that is due without touching the timer.
 */
const debounced = <A, Cap>(self: Node<A, Cap>, clock: Clock, millis: number): Node<A, Cap> =>
  withFiberGroup((fibers, consumer) => {
    const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
    const changed = new Signal()
    const asked = new Signal()
    let asking = true
    let latest: A
    /** Whether `latest` has come since the source last stopped. */
    let fresh = false
    /** When `latest` is to be delivered, if it has not been. */
    let due: number | undefined
    let ending: Node<never, Cap> | undefined

    const noting = foldLast(self, 1, undefined, (_, a) => void ((fresh = true), (latest = a)))
    const source = new Machine(mapCap(noting, ([, cap]) => cap))
    // The silence begins when the source stops, so a burst needs one look at the clock.
    const reading: Effect.Effect<Cap, unknown> = drive(source, () => {
      const unasked = fresh && !asking
      if (fresh) {
        const first = due === undefined
        fresh = false
        due = now() + millis
        if (first) changed.fire()
      }
      if (source.answered) return exitOf<Cap, unknown>(source)
      return unasked ? Effect.andThen(asked.next(), reading) : undefined
    })
    const producer = Effect.map(Effect.exit(closingAfter(source, reading, consumer)), (exit) => {
      ending = fromExit(exit)
      changed.fire()
    })

    const deliver = onDemand<A, Cap>((control) => {
      if (!asking) {
        // A source that was held up has not been silent.
        if (due !== undefined && due < now()) due = now() + millis
        asking = true
        asked.fire()
      }
      if (ending !== undefined) return control.stop(due === undefined ? ending : cons(latest, ending))
      if (due === undefined) return control.expand(fromEffect(changed.next()))
      const [awaited, left] = [due, due - now()]
      if (left > 0) {
        return control.expand(
          fromEffect(Effect.raceFirst(changed.next(), Effect.as(silence(left), true))),
          (isQuiet) => {
            if (isQuiet && due === awaited) due = -Infinity
          }
        )
      }
      due = undefined
      asking = false
      return latest
    })
    return andThen(fromEffect(fibers.fork(producer)), deliver)
  })

/**
 * Passes an element on once `duration` has gone by without a newer one, and drops the others. The pending element is
 * delivered at once before the cap or a failure. The cap is unchanged. It buffers one element.
 *
 * ```ts
 * const stream = CappedStream.debounce(CappedStream.fromIterable(["c", "ca", "cap"], "end"), "1 second")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["cap"], "end"]
 * ```
 */
export const debounce: {
  (duration: Duration.Input): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, duration: Duration.Input): CappedStream<A, Cap, E, R>
} = operator(2, (self: Node, duration: Duration.Input) => {
  const millis = Duration.toMillis(duration)
  return withClock((clock) => debounced(self, clock, millis))
})

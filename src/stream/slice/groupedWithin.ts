import type { NonEmptyArray } from "effect/Array"
import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { andThen, bind, endOf, fromEffect, type Node, onDemand, skip } from "../../engine/index.ts"
import { toCount } from "../../operators/arguments.ts"
import { partialGroup } from "../../operators/elements.ts"
import { type BackgroundReader, withBackgroundReader } from "../fibers/backgroundReader.ts"
import { type CappedStream, operator } from "../model.ts"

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

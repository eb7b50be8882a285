import * as Effect from "effect/Effect"

/**
 * `Effect.timeoutOrElse` for a wait on the network. After a block, the event loop runs the timers that are due before it
 * reads what has arrived. So the wait is three timers in a row: a block of any length uses up only one, and the loop reads
 * during the others.
 */
export const unlessSilentFor = <A, E, R, E2>(
  self: Effect.Effect<A, E, R>,
  millis: number,
  onSilence: () => E2
): Effect.Effect<A, E | E2, R> => {
  if (millis === Infinity) return self
  const [third, last] = [Math.ceil(millis / 3), Math.ceil(millis / 30)]
  const silence = Effect.sleep(millis - third).pipe(
    Effect.flatMap(() => Effect.sleep(third - last)),
    Effect.flatMap(() => Effect.sleep(last)),
    Effect.flatMap(() => Effect.fail(onSilence()))
  )
  return Effect.raceFirst(self, silence)
}

import * as Effect from "effect/Effect"

/**
 * A sleep to race against a wait for input. After it was blocked, the event loop runs the timers that are due before it
 * reads what has arrived, so one timer would take the process's own stall for the source's silence. This is three in a
 * row, each shorter: a stall of any length uses up only one, and the loop reads during the next.
 */
export const silence = (millis: number): Effect.Effect<void> => {
  if (millis === Infinity) return Effect.never
  const [third, last] = [Math.ceil(millis / 3), Math.ceil(millis / 30)]
  const parts = millis > third ? [millis - third, third - last, last].filter((part) => part > 0) : [millis]
  return parts.map((part) => Effect.sleep(part)).reduce((earlier, part) => Effect.andThen(earlier, part))
}

import * as Effect from "effect/Effect"
import { silence } from "../silence.ts"

/** `Effect.timeoutOrElse` for a wait on the network, which does not take a blocked event loop for the other side's silence. */
export const unlessSilentFor = <A, E, R, E2>(
  self: Effect.Effect<A, E, R>,
  millis: number,
  onSilence: () => E2
): Effect.Effect<A, E | E2, R> =>
  Effect.raceFirst(
    self,
    Effect.flatMap(silence(millis), () => Effect.fail(onSilence()))
  )

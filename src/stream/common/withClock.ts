import type { Clock } from "effect/Clock"
import * as Effect from "effect/Effect"
import { bind, fromEffect, type Node } from "../../engine/index.ts"

export const withClock = <A, Cap>(use: (clock: Clock) => Node<A, Cap>): Node<A, Cap> =>
  bind(fromEffect(Effect.clockWith(Effect.succeed)), use)

// Time limits for requests. A queue that moves is backpressure, and only one that stands is a fault.
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { silence } from "../../../../silence.ts"

type TimeLimit = <A, E>(request: Effect.Effect<A, E>, millis: number) => Effect.Effect<Option.Option<A>, E>

/** Like `Effect.timeoutOption`, but a blocked event loop does not use up the time. */
export const timeLimit: TimeLimit = (request, millis) =>
  Effect.raceFirst(Effect.asSome(request), Effect.as(silence(millis), Option.none()))

/** The same, and a request that was behind others gets its time again if any have been answered. */
export const timeLimitInQueue = (): TimeLimit => {
  const pending = new Set<object>()
  let answers = 0
  return (request, millis) =>
    Effect.suspend(() => {
      const self = {}
      const standstill: Effect.Effect<Option.Option<never>> = Effect.suspend(() => {
        const [[first], before] = [pending, answers]
        return Effect.flatMap(silence(millis), () =>
          first !== self && answers > before ? standstill : Effect.succeedNone
        )
      })
      pending.add(self)
      return Effect.map(request, (answer) => (answers++, Option.some(answer))).pipe(
        Effect.raceFirst(standstill),
        Effect.ensuring(Effect.sync(() => pending.delete(self)))
      )
    })
}

// Runs a reported stream to its end on the test clock, and gives what was reported.
import { CappedStream as S, Reporter } from "capped-list"
import { Effect, Fiber, Logger } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../support/leaks.ts"

const finish = (effect) =>
  Effect.flatMap(Effect.forkChild(effect), (fiber) =>
    Effect.andThen(Effect.all([settle, TestClock.adjust("1 minute")]), Fiber.await(fiber))
  )

export const logsOf = (stream) => {
  const lines = []
  const logger = Logger.layer([Logger.make(({ logLevel, message }) => lines.push(`${logLevel} ${message}`))])
  return Effect.as(finish(Effect.provide(S.runDrain(stream), logger)), lines)
}

export const eventsOf = (effect) => {
  const events = []
  return Effect.as(
    withoutLeaks(
      finish(
        Effect.provide(
          effect,
          Reporter.layer((event) => Effect.sync(() => events.push(event)))
        )
      )
    ),
    events
  )
}

import { expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Effect, Exit } from "effect"
import { gather, stamped } from "../testClock.ts"

it.effect("concurrent mapEffect keeps the order, the limit, and the results before a failure", () =>
  Effect.gen(function* () {
    const work = (millis) =>
      Effect.andThen(Effect.sleep(millis), millis === 1 ? Effect.fail("error") : Effect.succeed(millis))
    expect(yield* gather(stamped(S.mapEffect(S.fromIterable([10, 5, 7, 1, 99]), work, { concurrency: 2 })))).toEqual([
      [
        [10, 10],
        [10, 5],
        [17, 7]
      ],
      Exit.fail("error")
    ])
  })
)

import { expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Effect, Exit } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { after, gather, never, stamped } from "../testClock.ts"

it.effect("groupedWithin flushes by size and by time, and runs no timer while it is empty", () =>
  Effect.gen(function* () {
    const groups = stamped(S.groupedWithin(after([1, 1, 1, 1, 2, 100, 1]), 3, 10))
    expect(yield* gather(groups)).toEqual([
      [
        [3, [1, 1, 1]],
        [14, [1, 2]],
        [107, [100, 1]]
      ],
      Exit.succeed("cap")
    ])
    yield* Effect.andThen(Effect.forkChild(S.runDrain(S.groupedWithin(never, 3, 10))), settle)
    expect((yield* TestClock.testClockWith(Effect.succeed)).stateUnsafe().sleeps).toEqual([])
  })
)

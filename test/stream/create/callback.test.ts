import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Exit, Option } from "effect"
import { boom, probe, upTo } from "../../support/probe.ts"
import { gather } from "../testClock.ts"

it.effect("buffer and callback read ahead by their capacity, and drop as told", () =>
  Effect.gen(function* () {
    const { counts, list } = probe(L.range(1, Infinity))
    yield* gather(
      S.take(
        S.tap(S.buffer(S.fromCappedList(list), { capacity: 4 }), () => Effect.sleep(1)),
        1
      )
    )
    // One delivered, four buffered, and one that waits for room.
    expect(counts.made).toBe(6)
    for (const [strategy, kept] of [
      ["dropping", [1, 2]],
      ["sliding", [4, 5]]
    ]) {
      expect((yield* gather(S.buffer(S.fromIterable(upTo(5)), { capacity: 2, strategy })))[0]).toEqual(kept)
      expect(
        (yield* gather(S.callback((emit) => Effect.forEach(upTo(5), emit), { bufferSize: 2, strategy })))[0]
      ).toEqual(kept)
    }
    expect(yield* gather(S.buffer(S.fromIterable(upTo(3), "cap"), { capacity: 0 }))).toEqual([
      upTo(3),
      Exit.succeed("cap")
    ])
  })
)

it.effect("emit.unsafe says whether an element was accepted", () =>
  Effect.gen(function* () {
    let kept
    const stream = S.callback((emit) => Effect.sync(() => upTo(17).map((kept = emit).unsafe)))
    expect(yield* gather(stream)).toEqual([upTo(16), Exit.succeed([...Array(16).fill(true), false])])
    expect([kept.unsafe(1), yield* kept(1)]).toEqual([false, undefined])
  })
)

it.effect("a callback whose set-up fails or throws does not hang, nor one that emits from a finalizer", () =>
  Effect.gen(function* () {
    expect(yield* gather(S.callback(() => Effect.fail("error")))).toEqual([[], Exit.fail("error")])
    expect(
      yield* gather(
        S.callback(() => {
          throw boom
        })
      )
    ).toEqual([[], Exit.die(boom)])
    const chatty = S.callback((emit) => Effect.ensuring(Effect.forever(emit(1)), Effect.forEach(upTo(99), emit)))
    expect(yield* gather(S.take(chatty, 1))).toEqual([[1], Exit.succeed(Option.none())])
  })
)

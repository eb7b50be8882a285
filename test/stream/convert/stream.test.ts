import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S, Frame } from "capped-list"
import { Cause, Channel, Effect, Exit, Option, Sink, Stream } from "effect"
import { probe, upTo } from "../../support/probe.ts"

const gather = (stream) =>
  S.runFoldExit(
    stream,
    () => [],
    (all, a) => [...all, a]
  )
const three = S.fromIterable([1, 2, 3], "cap")

it.effect("through and run give none when the reader stopped before the cap", () =>
  Effect.gen(function* () {
    const capAfter = (f) => S.runDrain(S.through(three, f))
    expect(yield* capAfter(Stream.take(3))).toEqual(Option.none())
    expect(yield* capAfter(Stream.filter(() => false))).toEqual(Option.some("cap"))
    expect(yield* capAfter((plain) => Stream.take(Stream.forever(plain), 4))).toEqual(Option.none())
    expect(yield* S.run(three, Sink.head())).toEqual([Option.some(1), Option.none()])
  })
)

it.effect("pipeThroughChannel keeps the cap when the channel ends first or has a done value of its own", () =>
  Effect.gen(function* () {
    expect(yield* S.runCollect(S.pipeThroughChannel(three, Channel.succeed(["only"])))).toEqual([["only"], "cap"])
    expect(
      yield* S.runCollect(
        S.pipeThroughChannel(
          three,
          Channel.mapDone(Channel.identity(), () => "its own")
        )
      )
    ).toEqual([[1, 2, 3], "cap"])
  })
)

it.effect("G8: frames without a cap are Truncated, and frames after it are not awaited", () =>
  Effect.gen(function* () {
    const [delivered, exit] = yield* gather(S.fromFrames(Stream.take(S.toFrames(three), 3)))
    expect([delivered, Cause.squash(exit.cause)]).toMatchObject([
      [1, 2, 3],
      { _tag: "FrameError", reason: "Truncated", count: 3 }
    ])
    expect(yield* S.runDrain(S.fromFrames(Stream.concat(Stream.make(Frame.cap("cap")), Stream.never)))).toBe("cap")
    expect(yield* Effect.flip(S.runDrain(S.fromFrames(Stream.make(null))))).toMatchObject({
      reason: "Malformed",
      count: 0
    })
  })
)

it.effect("G3: toStream makes at most 2k + 1, also when waits cut its chunks short", () =>
  Effect.gen(function* () {
    for (const k of [1, 2, 5, 11, 12, 40]) {
      const { counts, list } = probe(L.range(1, Infinity))
      const stream = S.tap(S.fromCappedList(list), (n) => (n <= 10 ? Effect.yieldNow : Effect.void))
      yield* Stream.runDrain(Stream.take(S.toStream(stream), k))
      expect(counts.made).toBeLessThanOrEqual(2 * k + 1)
    }
  })
)

it.effect("a very large chunk does not overflow the stack", () =>
  Effect.gen(function* () {
    const size = 1_000_000
    const source = S.fromStream(Stream.fromArray(upTo(size)))
    const regrouped = source.pipe(
      S.merge(S.cap(0)),
      S.groupedWithin(size, "1 hour"),
      S.flatMap((all) => all),
      S.toFrames,
      S.fromFrames
    )
    expect((yield* S.runCollect(regrouped))[0].length).toBe(size)
  })
)

it("closing an async iterator interrupts its pending pull, which resolves as done", async () => {
  const log = []
  const waiting = Effect.onInterrupt(Effect.never, () =>
    Effect.delay(
      Effect.sync(() => log.push("interrupted")),
      1
    )
  )
  const iterator = S.toAsyncIterable(
    S.ensuring(
      S.fromEffectCap(waiting),
      Effect.sync(() => log.push("closed"))
    )
  )[Symbol.asyncIterator]()
  const pulls = [iterator.next(), iterator.next()]
  await new Promise(setImmediate)
  expect(await iterator.return("bye")).toEqual({ done: true, value: "bye" })
  expect(log).toEqual(["interrupted", "closed"])
  expect(await Promise.all(pulls)).toEqual(Array(2).fill({ done: true, value: undefined }))
})

it("an async iterator makes elements on demand and in order, returns the cap once, and throws the error", async () => {
  const { counts, list } = probe([Promise.resolve(1), 2, 3])
  const iterator = S.toAsyncIterable(S.fromCappedList(list))[Symbol.asyncIterator]()
  expect([(await iterator.next()).value, counts.made]).toEqual([expect.any(Promise), 1])
  expect((await Promise.all(upTo(4).map(() => iterator.next()))).map((result) => result.value)).toEqual([
    2,
    3,
    "cap",
    undefined
  ])
  await expect(Array.fromAsync(S.toAsyncIterable(S.fail("error")))).rejects.toBe("error")
})

it.live("fromAsyncIterable awaits return() when idle, but not behind a pending next()", () =>
  Effect.gen(function* () {
    let closed = 0
    async function* numbers() {
      try {
        yield 1
        await new Promise(() => {})
      } finally {
        await new Promise(setImmediate)
        closed++
      }
    }
    yield* S.runDrain(S.take(S.fromAsyncIterable(numbers(), String), 1))
    expect(closed).toBe(1)
    expect((yield* S.runDrain(S.idleTimeout(S.fromAsyncIterable(numbers(), String), 50))).failure.reason).toBe("Idle")
  })
)

it.effect("a second run over a one-shot async iterator dies, and says what to do", () =>
  Effect.gen(function* () {
    const stream = S.fromAsyncIterable(
      (async function* () {
        return "cap"
      })(),
      String
    )
    expect(yield* gather(stream)).toEqual([[], Exit.succeed("cap")])
    expect(Cause.squash((yield* gather(stream))[1].cause).message).toMatch(/only once.*suspend/)
  })
)

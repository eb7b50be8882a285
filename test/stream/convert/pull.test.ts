import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Cause, Effect, Exit, Option, Sink } from "effect"
import { boom, probe, upTo } from "../../support/probe.ts"

const counted = (length, options) => {
  const { counts, list } = probe(upTo(length), options)
  return { counts, stream: S.fromCappedList(list) }
}

describe("peel", () => {
  it.effect("each run of the rest goes on where the last one stopped", () =>
    Effect.gen(function* () {
      const [head, rest] = yield* S.peel(counted(9).stream, Sink.take(4))
      expect(head).toEqual([1, 2, 3, 4])
      expect(yield* S.runCollect(S.take(rest, 1))).toEqual([[5], Option.none()])
      expect(yield* S.runCollect(rest)).toEqual([[6, 7, 8, 9], "cap"])
      expect(yield* S.runCollect(rest)).toEqual([[], "cap"])
    })
  )

  it.effect("two runs of the rest at once share its elements, and lose none", () =>
    Effect.gen(function* () {
      const [, rest] = yield* S.peel(
        S.flatMap(
          S.tap(S.range(0, 9), () => Effect.yieldNow),
          (n) => [3 * n, 3 * n + 1, 3 * n + 2]
        ),
        Sink.head()
      )
      const reader = S.runCollect(S.tap(rest, () => Effect.yieldNow))
      const [[left], [right]] = yield* Effect.all([reader, reader], { concurrency: 2 })
      expect([...left, ...right].sort((a, b) => a - b)).toEqual(upTo(29))
    })
  )

  it.effect("the scope closes the source, and a read after that is a defect that says so", () =>
    Effect.gen(function* () {
      const { counts, stream } = counted(9)
      const [, rest] = yield* Effect.scoped(S.peel(stream, Sink.head()))
      expect(counts).toEqual({ opened: 1, made: 1, closed: 1 })
      const exit = yield* Effect.exit(S.runDrain(rest))
      expect(Cause.squash(exit.cause).message).toContain("after its scope had closed")
    })
  )
})

it.effect("transduce releases what a run of the sink acquired when that run ends", () =>
  Effect.gen(function* () {
    const log = []
    const sink = Sink.unwrap(
      Effect.as(
        Effect.addFinalizer(() => Effect.sync(() => log.push("closed"))),
        Sink.take(2)
      )
    )
    yield* S.runForEach(S.transduce(S.range(1, 3), sink), (group) => Effect.sync(() => log.push(group)))
    expect(log).toEqual(["closed", [1, 2], "closed", [3]])
  })
)

it.effect("toPull gives the cap again after the end, and does not take a stream's Cause.Done for it", () =>
  Effect.gen(function* () {
    const pull = yield* S.toPull(S.cap("end"))
    for (const _ of upTo(2)) expect(yield* Effect.flip(pull)).toEqual(Cause.Done("end"))
    expect(Exit.hasDies(yield* Effect.exit(Effect.flatten(S.toPull(S.fail(Cause.Done("mine"))))))).toBe(true)
  })
)

describe.each([
  ["by default", undefined],
  ["with no queue", { strategy: { highWaterMark: 0 } }],
  ["with a queue", { strategy: { highWaterMark: 5, size: () => 0.3 } }]
])("toReadableStream %s", (_, options) => {
  const later = (value) => new Promise((resolve) => setImmediate(resolve, value))
  const readSlowly = async (stream) => {
    const seen = []
    try {
      for await (const a of stream.pipe(S.toReadableStream(options))) seen.push(await later(a))
      return [seen]
    } catch (error) {
      return [seen, error]
    }
  }

  it("gives the elements, also before a failure or a throw", async () => {
    expect(await readSlowly(counted(9).stream)).toEqual([upTo(9)])
    expect(await readSlowly(counted(9, { throws: true }).stream)).toEqual([upTo(9), boom])
    expect(await readSlowly(S.concat(S.range(1, 9), S.fail("no")))).toEqual([upTo(9), "no"])
  })

  it("stays near a slow reader, and has closed the source once when a cancel returns", async () => {
    const { counts, stream } = counted(1000)
    const reader = S.toReadableStream(stream, options).getReader()
    for (const _ of upTo(5)) await later(await reader.read())
    await reader.cancel()
    expect(counts.made).toBeLessThan(50)
    expect(counts.closed).toBe(1)
  })

  it("interrupts a source that waits, when it is cancelled during a read", async () => {
    let closed = 0
    const reader = S.toReadableStream(
      S.ensuring(
        S.never,
        Effect.sync(() => closed++)
      ),
      options
    ).getReader()
    const read = reader.read()
    await later()
    await reader.cancel()
    expect([await read, closed]).toEqual([{ done: true, value: undefined }, 1])
  })
})

import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Cause, Effect, Exit, Fiber, Latch, Option, Queue, Random, Result, Scope } from "effect"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, upTo } from "../../support/probe.ts"
import { node } from "../../support/project.ts"

const numbers = (n) => S.fromIterable(L.range(1, n), "cap")
const gather = (stream) => S.runCollect(S.result(stream))
const refused = (reason, position) => Result.fail(new S.PositionError({ reason, position }))
const scoped = (body) => () => Effect.gen(body).pipe(Effect.scoped, withoutLeaks)

/** A recording whose producer does as it is told: `send` takes an array of elements, or an `Exit` to end in. */
const scripted = Effect.fnUntraced(function* (options) {
  const orders = yield* Queue.unbounded()
  const producer = S.gen(function* () {
    for (;;) {
      const order = yield* Queue.take(orders)
      if (Exit.isExit(order)) return yield* order
      yield* S.fromIterable(order)
    }
  })
  const send = (order) => Effect.andThen(Queue.offer(orders, order), settle)
  return { recording: yield* S.record(producer, options), send }
})

it.effect(
  "G9: from every position, for every keep, a reader gets the rest and the cap, or an error and nothing",
  scoped(function* () {
    for (const keep of [0, 1, 2, 3.9, 6, 7, 8, Infinity]) {
      for (const made of [0, 1, 7].map(upTo)) {
        const recording = yield* S.record(S.fromIterable(made, "cap"), { keep })
        yield* recording.join
        const oldest = Math.max(0, made.length - Math.floor(keep))
        expect(yield* recording.snapshot).toEqual({
          count: made.length,
          last: Option.fromUndefinedOr(made.at(-1)),
          oldest,
          ended: true
        })
        for (let position = 0; position <= made.length; position++) {
          expect(yield* gather(recording.from(position))).toEqual(
            position < oldest ? [[], refused("Expired", position)] : [made.slice(position), Result.succeed("cap")]
          )
        }
      }
    }
  })
)

it.effect(
  "what is not a position, or is not reached yet, is refused at once",
  scoped(function* () {
    const { recording, send } = yield* scripted()
    yield* send([1, 2])
    const early = recording.from(3)
    for (const position of [3, -1, 0.5, NaN, Infinity, 2 ** 53, "1", undefined, null, 1n]) {
      expect(yield* gather(recording.from(position))).toEqual([[], refused("Unknown", position)])
    }
    // A position is looked up when the stream runs.
    yield* send([3, 4])
    expect(yield* S.runCollect(S.take(early, 1))).toEqual([[4], Option.none()])
  })
)

describe.each([
  ["a cap", Exit.succeed("cap")],
  ["a failure", Exit.fail("error")],
  ["a failure that looks like the end of a pull", Exit.fail(Cause.Done("not a cap"))],
  ["a defect", Exit.die(boom)]
])("a run that ends in %s", (_, ending) => {
  it.effect(
    "gives it to readers who came before, during and after, behind their elements",
    scoped(function* () {
      const { recording, send } = yield* scripted()
      const read = (position) =>
        Effect.forkChild(S.runFoldExit(recording.from(position), Array, (all, a) => [...all, a]))
      expect(yield* recording.snapshot).toEqual({ count: 0, last: Option.none(), oldest: 0, ended: false })
      const before = yield* read(0)
      yield* send([1, undefined])
      const during = yield* read(1)
      yield* send([3])
      yield* send(ending)
      const after = yield* read(3)
      const plain = (exit) =>
        exit.value ?? exit.cause.reasons.map((reason) => [reason._tag, reason.error, reason.defect])
      const results = yield* Fiber.joinAll([before, during, after])
      expect(results.map(([elements]) => elements)).toEqual([[1, undefined, 3], [undefined, 3], []])
      for (const [, exit] of results) expect(plain(exit)).toEqual(plain(ending))
      expect(plain(yield* Effect.exit(recording.join))).toEqual(plain(ending))
      expect(yield* recording.snapshot).toMatchObject({ count: 3, ended: true })
    })
  )
})

for (const how of ["interrupt", "its scope"]) {
  it.effect(
    `stopped by ${how}, it gives readers what is kept and then the interruption`,
    scoped(function* () {
      const scope = yield* Scope.make()
      let closed = 0
      const source = S.concatRight(numbers(2), S.fromEffectCap(Effect.never))
      const recording = yield* Scope.provide(
        S.record(
          S.ensuring(
            source,
            Effect.sync(() => closed++)
          )
        ),
        scope
      )
      const read = S.runFoldExit(recording.from(0), () => 0, Math.max)
      const waiting = yield* Effect.forkChild(read)
      yield* settle
      if (how === "interrupt") expect(yield* recording.interrupt).toMatchObject({ count: 2, exit: { _tag: "Failure" } })
      else yield* Scope.close(scope, Exit.void)
      expect([closed, (yield* recording.snapshot).ended]).toEqual([1, true])
      for (const [last, exit] of [yield* Fiber.join(waiting), yield* read]) {
        expect([last, Cause.hasInterruptsOnly(exit.cause)]).toEqual([2, true])
      }
    })
  )
}

it.effect(
  "it starts at once, runs once, and outlives its readers",
  scoped(function* () {
    let runs = 0
    const gate = Latch.makeUnsafe()
    const recording = yield* S.record(
      S.suspend(() => (runs++, S.concatRight(numbers(2), S.fromEffectCap(Effect.as(gate.await, "cap")))))
    )
    expect(runs).toBe(1)
    yield* S.runDrain(S.take(recording.from(0), 1))
    yield* gate.open
    expect([yield* S.runCollect(recording.from(0)), runs]).toEqual([[[1, 2], "cap"], 1])
  })
)

it.effect(
  "a stalled reader holds up neither the run nor another reader, and is told where it fell behind",
  scoped(function* () {
    const { recording, send } = yield* scripted({ keep: 3 })
    const gate = Latch.makeUnsafe()
    const stalled = yield* Effect.forkChild(gather(S.tap(recording.from(0), () => gate.await)))
    const keen = yield* Effect.forkChild(gather(recording.from(0)))
    for (const order of [[1, 2], [3, 4, 5], [6], Exit.succeed("cap")]) yield* send(order)
    expect(yield* Fiber.join(keen)).toEqual([upTo(6), Result.succeed("cap")])
    yield* gate.open
    expect(yield* Fiber.join(stalled)).toEqual([[1], refused("Expired", 1)])
  })
)

it.effect(
  "1,000 readers that are interrupted while they wait leave no fiber or timer",
  scoped(function* () {
    const { recording, send } = yield* scripted()
    let seen = 0
    const read = S.runDrain(S.map(recording.from(0), () => seen++))
    yield* send([1])
    yield* withoutLeaks(
      Effect.gen(function* () {
        const readers = yield* Effect.forEach(upTo(1000), () => Effect.forkChild(read))
        yield* settle
        yield* Fiber.interruptAll(readers)
      })
    )
    yield* send([2])
    expect(seen).toBe(1000)
  })
)

it("G6: readers that have gone, and elements that have expired, can be collected", async () => {
  const { code, stderr, stdout } = await node([
    "--expose-gc",
    "--single-threaded",
    "test/stream/share/record.retained.ts"
  ])
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
  expect(JSON.parse(stdout)).toEqual({ readersWhileWaiting: 1000, readersAfterwards: 0, elements: 10 })
})

it.effect(
  "it keeps 10,000 elements unless told, and refuses a keep that is no count",
  scoped(function* () {
    const recording = yield* numbers(10_005).pipe(S.record())
    yield* recording.join
    expect((yield* recording.snapshot).oldest).toBe(5)
    for (const keep of [-1, NaN]) {
      const exit = yield* Effect.exit(S.record(numbers(1), { keep }))
      expect(Cause.squash(exit.cause)).toEqual(new RangeError(`Expected keep to be 0 or more, but got ${keep}`))
    }
  })
)

it.effect(
  "each run has an id of its own that fits in a header, also under one seed",
  scoped(function* () {
    const start = Random.withSeed(S.record(numbers(1)), 1)
    const recordings = yield* Effect.replicateEffect(start, 100)
    expect(new Set(recordings.map(({ id }) => id)).size).toBe(100)
    for (const { id } of recordings) expect(id).toMatch(/^[0-9a-f]{32}$/)
    expect([recordings[0], yield* S.fork(numbers(1)), numbers(1), null].map(S.isRecording)).toEqual([
      true,
      false,
      false,
      false
    ])
  })
)

it("a PositionError's message is one printable line", () => {
  const error = new S.PositionError({ reason: "Unknown", position: 7, detail: "another\nrun\x1b[2J" })
  expect(error.message).toBe("Position 7 is not known: another\\nrun\\x1b[2J")
})

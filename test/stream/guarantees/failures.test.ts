import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Cause, Context, Effect, Exit, Fiber, Layer, Option, Schedule, Sink, Stream } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { boom, upTo } from "../../support/probe.ts"

const gather = (stream) =>
  S.runFoldExit(
    stream,
    () => [],
    (all, a) => [...all, a]
  )
const reasons = (exit) => exit.cause.reasons.map((reason) => [reason._tag, reason.error ?? reason.defect])
const thenFail = (items, error = "error") => S.concatRight(S.fromIterable(items), S.fail(error))
const throwAt = (bad) => (n) => {
  if (n === bad) throw boom
  return n
}

it.effect("G2: a throw in the middle of a chunk comes after the elements before it", () =>
  Effect.gen(function* () {
    const stream = S.fromStream(S.toStream(S.map(S.fromStream(Stream.range(1, 10)), throwAt(6))))
    const [delivered, exit] = yield* gather(stream)
    expect([delivered, reasons(exit)]).toEqual([upTo(5), [["Die", boom]]])
  })
)

it.effect("a failure downstream passes no handler upstream, and interrupts its finalizers", () =>
  Effect.gen(function* () {
    const exits = []
    const guarded = S.fromIterable([1, 2]).pipe(
      S.onExit((exit) => Effect.sync(() => exits.push(Exit.hasInterrupts(exit)))),
      S.catchCause(() => S.emit("caught")),
      S.retry(Schedule.forever)
    )
    for (const consumer of [
      S.map(throwAt(1)),
      S.tap(() => Effect.die(boom)),
      S.flatMap(() => S.fromEffectCap(Effect.die(boom)))
    ]) {
      const [delivered, exit] = yield* gather(consumer(guarded))
      expect([delivered, reasons(exit)]).toEqual([[], [["Die", boom]]])
    }
    expect(exits).toEqual([true, true, true])
  })
)

it.effect("G4: a failing finalizer does not erase a typed error, nor stop the other finalizers", () =>
  Effect.gen(function* () {
    const breaking = [
      S.ensuring(Effect.die(boom)),
      S.onExit(() => {
        throw boom
      }),
      (self) =>
        S.unwrap(
          Effect.as(
            Effect.addFinalizer(() => Effect.die(boom)),
            self
          )
        ),
      (self) =>
        S.gen(function* () {
          try {
            yield* self
          } finally {
            yield* Effect.die(boom)
          }
        }),
      (self) => S.merge(S.ensuring(S.fromEffectCap(Effect.never), Effect.die(boom)), self),
      (self) => S.zip(self, S.ensuring(S.fromIterable([1, 2]), Effect.die(boom)))
    ]
    for (const operator of breaking) {
      let closed = 0
      const bare = thenFail([1]).pipe(operator, S.ensuring(Effect.sync(() => closed++)))
      // After `catch` the stream's type has no such error, so it is a defect.
      for (const [stream, tag] of [
        [bare, "Fail"],
        [S.catch(bare, () => S.cap("hidden")), "Die"]
      ]) {
        for (const run of [S.runDrain(stream), Stream.runDrain(S.toStream(stream))]) {
          expect(reasons(yield* Effect.exit(run))).toEqual([
            [tag, "error"],
            ["Die", boom]
          ])
        }
      }
      expect(closed).toBe(4)
    }
  })
)

it.effect("a finalizer that fails at an early stop is reported, after the elements", () =>
  Effect.gen(function* () {
    const source = S.ensuring(S.concatRight(S.emit(1), S.fromEffectCap(Effect.never)), Effect.die(boom))
    for (const operator of [
      (self) => self,
      S.buffer({ capacity: 1 }),
      S.deadline("1 hour"),
      S.merge(S.cap(0)),
      S.through((plain) => plain)
    ]) {
      const [delivered, exit] = yield* gather(S.take(operator(source), 1))
      expect([delivered, reasons(exit)]).toEqual([[1], [["Die", boom]]])
    }
  })
)

it.effect("G4: clean-up in gen is uninterruptible, and its emits are dropped", () =>
  Effect.gen(function* () {
    const log = []
    const stream = S.gen(function* () {
      try {
        yield* S.fromIterable([1, 2])
      } finally {
        yield* S.emit("dropped")
        log.push(yield* Effect.as(Effect.sleep(10), "first"))
        log.push(yield* S.zip(S.emit(0), S.fromEffectCap(Effect.as(Effect.sleep(10), "second"))))
      }
    })
    const fiber = yield* Effect.forkChild(S.runForEach(S.take(stream, 1), (a) => Effect.sync(() => log.push(a))))
    yield* TestClock.adjust(5)
    fiber.interruptUnsafe()
    yield* TestClock.adjust(20)
    expect(Exit.hasInterrupts(yield* Fiber.await(fiber))).toBe(true)
    expect(log).toEqual([1, "first", "second"])
  })
)

it.effect("G4: reading ahead into a Stream neither skips a finally block nor reports a cap that nobody reached", () =>
  Effect.gen(function* () {
    for (const k of upTo(6)) {
      const log = []
      const stream = S.gen(function* () {
        try {
          yield* S.onExit(S.fromIterable(upTo(3)), (exit) => Effect.sync(() => log.push(exit._tag)))
          yield* S.fromIterable(upTo(3))
        } finally {
          yield* Effect.sync(() => log.push("closed"))
        }
      })
      yield* Stream.runDrain(Stream.take(S.toStream(stream), k))
      expect(log).toEqual([k > 3 ? "Success" : "Failure", "closed"])
    }
  })
)

it.effect("watching a failure does not swallow it", () =>
  Effect.gen(function* () {
    const seen = []
    const see = (value) => Effect.sync(() => seen.push(value))
    const [delivered, exit] = yield* gather(
      thenFail([1]).pipe(
        S.tapError(see),
        S.onExit((end) => see(reasons(end)))
      )
    )
    expect([delivered, exit, seen]).toEqual([[1], Exit.fail("error"), ["error", [["Fail", "error"]]]])
  })
)

it.effect("catchTag takes one tag or several, and a fallback", () =>
  Effect.gen(function* () {
    const run = (...args) => Effect.exit(S.runDrain(S.catchTag(S.fail({ _tag: "B" }), ...args)))
    expect(yield* run(["A", "B"], () => S.cap("caught"))).toEqual(Exit.succeed("caught"))
    expect(yield* run("A", () => S.cap("caught"))).toEqual(Exit.fail({ _tag: "B" }))
    expect(
      yield* run(
        "A",
        () => S.cap("caught"),
        () => S.cap("fallback")
      )
    ).toEqual(Exit.succeed("fallback"))
  })
)

it.effect("retry closes each attempt, waits as scheduled, and starts its schedule over after an element", () =>
  Effect.gen(function* () {
    const log = []
    const attempts = [thenFail([]), thenFail([1]), thenFail([], "last")].values()
    const flaky = S.ensuring(
      S.suspend(() => attempts.next().value),
      Effect.clockWith((clock) => Effect.sync(() => log.push(clock.currentTimeMillisUnsafe())))
    )
    const fiber = yield* Effect.forkChild(
      gather(
        S.retry(
          flaky,
          Schedule.addDelay(Schedule.recurs(1), () => Effect.succeed(10))
        )
      )
    )
    yield* TestClock.adjust(100)
    expect([yield* Fiber.join(fiber), log]).toEqual([
      [[1], Exit.fail("last")],
      [0, 10, 20]
    ])
  })
)

it.effect("a user's Cause.Done is a failure inside, and a defect at the Stream boundary", () =>
  Effect.gen(function* () {
    const done = Cause.Done("not a cap")
    const stream = thenFail([1], done)
    for (const inside of [
      stream,
      S.buffer(stream, { capacity: 1 }),
      S.merge(stream, S.cap(0)),
      S.deadline(stream, "1 hour"),
      S.callback((emit) => S.runForEach(stream, emit))
    ]) {
      expect(yield* gather(inside)).toEqual([[1], Exit.fail(done)])
    }
    for (const outside of [
      Stream.runDrain(S.toStream(stream)),
      S.runDrain(S.through(stream, (plain) => plain)),
      S.run(stream, Sink.drain)
    ]) {
      expect(reasons(yield* Effect.exit(outside))).toEqual([["Die", done]])
    }
  })
)

it.effect("a callback that returns no Effect is a clear defect, and the source is still closed", () =>
  Effect.gen(function* () {
    let closed = 0
    const source = S.ensuring(
      S.emit(1),
      Effect.sync(() => closed++)
    )
    const streams = [
      S.mapEffect(source, async () => 1),
      S.tap(source, () => undefined),
      S.flatMap(source, () => Stream.make(1)),
      S.gen(function* () {
        yield* source
        yield* Option.some(1)
      })
    ]
    for (const stream of streams)
      expect(Cause.squash((yield* gather(stream))[1].cause).message).toMatch(/^Expected .*, but got /)
    expect(closed).toBe(streams.length)
  })
)

it.effect("services reach what is upstream of provide, its finalizers and its fibers too, and nothing downstream", () =>
  Effect.gen(function* () {
    const Name = Context.Service("Name")
    const log = []
    const note = (where) => Effect.map(Name, (name) => log.push(`${where}: ${name}`))
    const source = S.gen(function* () {
      try {
        yield* S.zip(
          S.emit(1),
          S.buffer(
            S.tap(S.emit(1), () => note("fiber")),
            { capacity: 1 }
          )
        )
      } finally {
        yield* note("finally")
      }
    })
    const layer = Layer.effect(
      Name,
      Effect.acquireRelease(Effect.succeed("inner"), () => Effect.sync(() => log.push("released")))
    )
    const stream = source.pipe(
      S.ensuring(note("finalizer")),
      S.provide(layer),
      S.tap(() => note("tap")),
      S.ensuring(note("last"))
    )
    yield* Stream.runDrain(Stream.take(Stream.provideService(S.toStream(stream), Name, "outer"), 1))
    expect(log).toEqual(["fiber: inner", "tap: outer", "finally: inner", "finalizer: inner", "released", "last: outer"])
  })
)

it.effect("a pull that was interrupted can be tried again without losing an element", () =>
  Effect.gen(function* () {
    const pull = yield* Stream.toPull(S.toStream(S.tap(S.fromCappedList(L.range(1, 3)), () => Effect.sleep(10))))
    const abandoned = yield* Effect.forkChild(pull)
    yield* Effect.andThen(settle, Fiber.interrupt(abandoned))
    const again = yield* Effect.forkChild(pull)
    yield* TestClock.adjust(10)
    expect(yield* Fiber.join(again)).toEqual([1])
  })
)

it("a Stream in place of a CappedStream is named, with the way in", () => {
  const advice = /but got a Stream. Convert it with CappedStream.fromStream/
  for (const plain of [Stream.make(1), Stream.empty, Stream.map(Stream.range(1, 2), String)]) {
    expect(() => S.map(plain, String)).toThrow(advice)
    expect(() => S.runCollect(plain)).toThrow(advice)
    expect(() => S.mergeAll(plain)).toThrow("Expected an iterable, but got a Stream")
    for (const stream of [
      () => S.flatMap(S.emit(1), () => plain),
      () => S.concat(S.empty, plain),
      () => S.unwrap(Effect.succeed(plain)),
      () => S.mergeAll([plain]),
      () => S.merge(S.empty, plain),
      () => S.take(plain, 1),
      () => S.mapEffect(plain, Effect.succeed),
      () => S.withSpan(plain, "span"),
      () => S.flatten(plain)
    ])
      expect(() => Effect.runSync(S.runDrain(stream()))).toThrow(advice)
  }
})

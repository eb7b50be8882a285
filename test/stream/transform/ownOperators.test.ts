// via, transform and fn. The tables of operators and of endings have rows for them too.
import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S, Frame, Progress as P } from "capped-list"
import { Cause, Context, Effect, Exit, Fiber, Option, Result } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, probe, untilThrow, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const gather = (stream) =>
  S.runFoldExit(
    stream,
    () => [],
    (all, a) => [...all, a]
  )
const defectOf = (exit) => Cause.squash(exit.cause).message

describe("via", () => {
  const echo = (more) => () => ({ onElement: (a, emit) => emit(a), flush: (emit) => emit("flushed"), ...more })

  it("has fresh state for each run, and calls a class's methods on it", () => {
    class Total {
      sum = 0
      onElement(n, emit) {
        emit((this.sum += n))
      }
      flush(emit) {
        emit(-this.sum)
      }
      onCap(cap) {
        return [cap, this.sum]
      }
    }
    const list = L.via(L.fromIterable([1, 2], "end"), () => new Total())
    for (const _ of [1, 2])
      expect(L.collect(list)).toEqual([
        [1, 3, -3],
        ["end", 3]
      ])
  })

  // A long array runs in the fused loop, and a generator in the general one.
  describe.each([
    ["an array", () => L.fromIterable(upTo(60))],
    ["a generator", () => probe(upTo(60)).list]
  ])("over %s", (_, source) => {
    const cases = [1, 40].flatMap((at) => [0, 1, 3].map((count) => [at, count]))
    const endingAt = (at, count, end) =>
      L.via(
        source(),
        echo({ onElement: (a, emit) => (a < at ? emit(a) : (upTo(count).forEach((n) => emit(-n)), end())) })
      )
    const expected = (at, count) => [...upTo(at - 1), ...upTo(count).map((n) => -n)]

    it.each(cases)("a stop at element %i delivers the %i emitted with it, and does not flush", (at, count) => {
      expect(L.collect(endingAt(at, count, () => Frame.cap("stop")))).toEqual([expected(at, count), "stop"])
    })

    it.each(cases)("a throw at element %i delivers the %i emitted before it, and does not flush", (at, count) => {
      const list = endingAt(at, count, () => {
        throw boom
      })
      expect(untilThrow(list)).toEqual({ delivered: expected(at, count), thrown: boom })
    })
  })

  it("closes the source when it stops, and does not flush when the consumer does", () => {
    const { counts, list } = probe(upTo(9))
    expect(L.collect(L.via(list, echo({ onElement: () => Frame.cap(0) })))).toEqual([[], 0])
    expect(counts).toEqual({ opened: 1, made: 1, closed: 1 })
    let flushed = false
    L.drain(L.take(L.via(list, echo({ flush: () => (flushed = true) })), 9))
    expect(flushed).toBe(false)
  })

  it("passes any value, and a returned value that is no cap frame means nothing", () => {
    const values = [undefined, null, Frame.cap(1), [1], NaN]
    for (const returned of [null, 1, Frame.next(1)]) {
      const list = L.via(L.fromIterable(values), () => ({ onElement: (a, emit) => (emit(a), returned) }))
      expect(L.toArray(list)).toEqual(values)
    }
  })

  it("an emit that is kept throws, also between two elements", () => {
    let kept
    const list = L.via(L.make(1, 2), () => ({ onElement: (a, emit) => (kept = emit)(a) }))
    expect(() => L.forEach(list, () => kept(0))).toThrow("emit was called after")
    L.drain(list)
    expect(() => kept(0)).toThrow("emit was called after")
  })

  it("names a function that gives no transformer", () => {
    expect(() => L.drain(L.via(L.of(1), () => {}))).toThrow("Expected an object with onElement, but got undefined")
  })

  it.effect("G2: a throw in flush or onCap comes after what was flushed, and erases no failure", () =>
    Effect.gen(function* () {
      const throwing = () => {
        throw boom
      }
      expect(yield* gather(S.via(S.emit(1), echo({ onCap: throwing })))).toEqual([[1, "flushed"], Exit.die(boom)])
      const [delivered, exit] = yield* gather(S.via(S.fail("error"), echo({ flush: (emit) => throwing(emit("some")) })))
      expect([delivered, exit.cause.reasons.map((reason) => reason.error ?? reason.defect)]).toEqual([
        ["some"],
        ["error", boom]
      ])
    })
  )
})

describe("transform", () => {
  const sources = {
    "a synchronous source": (list) => S.fromCappedList(list),
    "an effectful source": (list) => S.tap(S.fromCappedList(list), (n) => (n % 3 === 0 ? Effect.yieldNow : Effect.void))
  }

  for (const [name, source] of Object.entries(sources)) {
    it.effect(`any mix of reads of ${name} sees each element once, and makes no more than it needs`, () =>
      Effect.gen(function* () {
        const random = seeded(12)
        for (let round = 0; round < 300; round++) {
          const length = random.int(40)
          const { counts, list } = probe(upTo(length))
          let [position, needed] = [0, 0]
          const frameAt = () => (position < length ? Frame.next(position + 1) : Frame.cap("cap"))
          const reads = random.array(8, () => [random.pick(["next", "peek", "rest"]), random.int(2), random.int(14)])
          const read = S.fn(function* (input) {
            for (const [kind, wrapped, n] of reads) {
              if (kind === "rest") {
                const taken = S.take(input.rest, n)
                const seen = wrapped
                  ? (yield* S.runCollect(taken))[0]
                  : (yield* S.summarize(taken, [], (all, a) => [...all, a]))[0]
                expect(seen).toEqual(upTo(length).slice(position, position + n))
                position += seen.length
              } else {
                expect(yield* wrapped ? Effect.map(input[kind], (frame) => frame) : input[kind]).toEqual(frameAt())
                needed = Math.max(needed, Math.min(position + 1, length))
                if (kind === "next") position = Math.min(position + 1, length)
              }
              expect(counts.made).toBe(Math.max(needed, position))
            }
          })
          yield* S.runDrain(S.transform(source(list), read))
          expect(counts.closed).toBe(counts.opened)
        }
      }).pipe(withoutLeaks)
    )
  }

  it.effect("starts the source at the first read, and not at all without one", () =>
    Effect.gen(function* () {
      const { counts, list } = probe([1])
      expect(yield* S.runDrain(S.transform(S.fromCappedList(list), () => S.cap("own")))).toBe("own")
      expect(counts.opened).toBe(0)
    })
  )

  it.effect("gives the same failure again", () =>
    Effect.gen(function* () {
      let runs = 0
      const reads = (input) => [input.next, input.peek, S.runDrain(input.rest), input.next].map(Effect.result)
      const stream = S.transform(
        S.suspend(() => S.fail(++runs)),
        (input) => S.fromEffectCap(Effect.all(reads(input)))
      )
      expect(yield* S.runDrain(stream)).toEqual(Array(4).fill(Result.fail(1)))
    })
  )

  it.effect("a read that times out loses nothing and repeats no Effect", () =>
    Effect.gen(function* () {
      let started = 0
      const slow = S.tap(S.fromIterable([1, 2], "end"), () => (started++, Effect.sleep(25)))
      const patient = S.fn(function* (input) {
        for (;;) {
          const frame = yield* Effect.timeoutOption(input.next, 10)
          if (Option.isSome(frame) && Frame.isCap(frame.value)) return frame.value.value
          yield* S.emit(Option.isSome(frame) ? frame.value.value : "waiting")
        }
      })
      const fiber = yield* Effect.forkChild(S.runCollect(S.transform(slow, patient)))
      yield* TestClock.adjust(100)
      expect(yield* Fiber.join(fiber)).toEqual([["waiting", "waiting", 1, "waiting", "waiting", 2], "end"])
      expect(started).toBe(2)
    }).pipe(withoutLeaks)
  )

  it.effect("the source sees the services of its own place, not the reader's", () =>
    Effect.gen(function* () {
      const Name = Context.Service("Name")
      const stream = S.transform(S.fromEffectCap(Name), (input) => S.provideService(input.rest, Name, "inner"))
      expect(yield* S.runDrain(S.provideService(stream, Name, "outer"))).toBe("outer")
    })
  )

  it.effect("a read after the end, or beside another, is a defect that says so", () =>
    Effect.gen(function* () {
      const input = yield* S.runDrain(S.transform(S.emit(1), S.cap))
      for (const read of [
        input.next,
        input.peek,
        input.unread(1),
        S.runDrain(input.takeWhile(Boolean)),
        S.runDrain(input.rest)
      ])
        expect(defectOf(yield* Effect.exit(read))).toMatch("after its stream had ended")

      const silent = S.fromEffectCap(Effect.never)
      for (const second of [(input) => input.next, (input) => S.runDrain(input.rest)]) {
        const both = (input) => S.fromEffectCap(Effect.all([input.peek, second(input)], { concurrency: 2 }))
        expect(defectOf(yield* Effect.exit(S.runDrain(S.transform(silent, both))))).toMatch("two fibers at once")
      }

      const stray = (input) => S.fromEffectCap(Effect.tap(Effect.forkDetach(input.next), () => settle))
      expect(defectOf(yield* Fiber.await(yield* S.runDrain(S.transform(silent, stray))))).toMatch(
        "after its stream had ended"
      )
    }).pipe(withoutLeaks)
  )

  it.effect("G5: 2,000 of them stack", () =>
    Effect.gen(function* () {
      const stacked = upTo(2000).reduce(
        (self) => S.transform(self, (input) => input.rest),
        S.fromIterable([1, 2, 3], "end")
      )
      expect(yield* S.runCollect(stacked)).toEqual([[1, 2, 3], "end"])
    })
  )
})

describe("fn", () => {
  it.each([
    ["CappedList", L, (list) => L.drain(list)],
    ["Progress", P, (progress) => Result.getOrThrow(P.run(progress))],
    ["CappedStream", S, (stream) => Effect.runSync(S.runDrain(stream))]
  ])("%s.fn runs nothing when it is called, and each run gets its this and arguments", (_, M, run) => {
    let calls = 0
    const owner = {
      base: 10,
      sum: M.fn(function* (a, b = ++calls) {
        return this.base + a + b
      })
    }
    const computation = owner.sum(100)
    expect(calls).toBe(0)
    expect([run(computation), run(computation)]).toEqual([111, 112])
  })

  it("G5: recursion is stack-safe", () => {
    const depth = P.fn(function* (n) {
      return n === 0 ? 0 : 1 + (yield* depth(n - 1))
    })
    expect(P.run(depth(200_000))).toEqual(Result.succeed(200_000))
  })
})

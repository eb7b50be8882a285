// Reading a transform's input in phases.
import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S, CappedText, Frame } from "capped-list"
import { Effect, Exit, Option, Result, Schedule, Sink, Stream } from "effect"
import { createHash } from "node:crypto"
import { withoutLeaks } from "../../support/leaks.ts"
import { boom, probe, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const sources = {
  "a synchronous source": (self) => self,
  "an effectful source": S.tap((_, i) => (i % 3 === 0 ? Effect.yieldNow : Effect.void))
}

/** Runs a phase inside the stream that reads it, or else apart, as an Effect. */
const collect = (phase, apart) => (apart ? S.runCollect(phase) : S.summarize(phase, [], (all, a) => [...all, a]))

describe.each(Object.entries(sources))("of %s", (_, source) => {
  it.effect("any mix of reads agrees with an array, and makes at most the element that it stops at", () =>
    Effect.gen(function* () {
      const random = seeded(33)
      for (let round = 0; round < 200; round++) {
        const left = upTo(random.int(30))
        const { counts, list } = probe([...left])
        let highest = 0
        const look = (n) => void (highest = Math.max(highest, ...left.slice(0, n)))
        const front = () => (look(1), left.length > 0 ? Frame.next(left[0]) : Frame.cap("cap"))
        const reads = {
          *peek(input) {
            expect(yield* input.peek).toEqual(front())
          },
          *next(input) {
            expect(yield* input.next).toEqual(front())
            left.shift()
          },
          *unread(input, n) {
            const elements = upTo(n % 4).map((i) => -i)
            yield* input.unread(...elements)
            left.unshift(...elements)
          },
          *take(input, n) {
            look(n)
            expect((yield* collect(S.take(input.rest, n), random.int(2)))[0]).toEqual(left.splice(0, n))
          },
          *takeWhile(input, n) {
            look(n + 1)
            const cap = left.length > n ? Option.none() : Option.some("cap")
            const phase = input.takeWhile((_, i) => i < n)
            expect(yield* collect(phase, random.int(2))).toEqual([left.splice(0, n), cap])
          }
        }
        const read = S.fn(function* (input) {
          for (let i = 0; i < 10; i++) {
            yield* random.pick(Object.values(reads))(input, random.int(12))
            expect(counts.made).toBe(highest)
          }
          expect(yield* collect(input.rest)).toEqual([left, "cap"])
        })
        yield* S.runDrain(S.transform(source(S.fromCappedList(list)), read))
        expect(counts.closed).toBe(1)
      }
    }).pipe(withoutLeaks)
  )

  it.effect("takeBytes gives views of exactly the next bytes, however they are cut", () =>
    Effect.gen(function* () {
      const random = seeded(34)
      for (let round = 0; round < 100; round++) {
        const bytes = Uint8Array.from(upTo(random.int(60)))
        const chunks = random.cut(bytes, 9)
        const read = S.fn(function* (input) {
          for (let at = 0, count = 0; at <= bytes.length; at += count) {
            const [views, cap] = yield* collect(CappedText.takeBytes(input, (count = random.int(15))))
            const expected = [...bytes.subarray(at, at + count)]
            expect([views.flatMap((view) => [...view]), cap]).toEqual([expected, expected.length])
            expect(views.every((view) => view.length > 0 && chunks.some((c) => c.buffer === view.buffer))).toBe(true)
          }
          return yield* input.rest
        })
        expect(yield* S.runDrain(S.transform(source(S.fromIterable(chunks, "cap")), read))).toBe("cap")
      }
    })
  )
})

/** What `input.rest` has after a phase. */
const after = (source, phase) =>
  S.transform(source, (input) =>
    S.concatRight(S.fromEffectCap(Effect.exit(S.runDrain(phase(input)))), input.rest)
  ).pipe(
    S.runCollect,
    Effect.map(([rest]) => rest)
  )

describe("what a phase consumes of 1 to 9, when it needs 1 and 2", () => {
  const two = (operator) => (input) => S.take(operator(input.rest), 2)
  const one = (operator) => (input) => S.take(operator(input.rest), 1)
  const phases = [
    ["input.takeWhile", 2, (input) => input.takeWhile((n) => n < 3)],
    ["input.takeWhile that throws", 2, (input) => input.takeWhile((n) => n < 3 || Effect.runSync(Effect.die(boom)))],
    ["take", 2, two((self) => self)],
    ["takeUntil", 2, ({ rest }) => S.takeUntil(rest, (n) => n === 2)],
    ["mapEffect", 2, two(S.mapEffect((n) => Effect.as(Effect.yieldNow, n)))],
    ["grouped", 2, one(S.grouped(2))],
    ["sliding", 2, one(S.sliding(2))],
    ["zip, on the right", 2, ({ rest }) => S.zip(S.make(1, 2), rest)],
    ["takeWhile", 3, ({ rest }) => S.takeWhile(rest, (n) => n < 3)],
    ["takeUntil with excludeLast", 3, ({ rest }) => S.takeUntil(rest, (n) => n === 3, { excludeLast: true })],
    ["mapResult", 3, ({ rest }) => S.mapResult(rest, (n) => (n < 3 ? Result.succeed(n) : Result.failVoid))],
    ["schedule", 3, ({ rest }) => S.schedule(rest, Schedule.recurs(2))],
    ["zip, on the left", 3, ({ rest }) => S.zip(rest, S.make(1, 2))],
    ["zipWithNext", 3, two(S.zipWithNext)],
    ["groupWith", 3, one(S.groupWith((n) => n < 3))],
    ["groupAdjacentBy", 3, one(S.groupAdjacentBy((n) => n < 3))],
    ["intersperse, up to a separator", 3, ({ rest }) => S.take(S.intersperse(rest, 0), 4)],
    ["dropRight", 4, two(S.dropRight(2))],
    ["through", "more", two(S.through(Stream.map((n) => n)))],
    ["transduce", "more", one(S.transduce(Sink.take(2)))],
    ["buffer", "more", two(S.buffer({ capacity: 4 }))]
  ]
  for (const [name, consumed, phase] of phases)
    it.effect(`${name}: ${consumed}`, () =>
      Effect.map(after(S.range(1, 9), phase), (rest) =>
        consumed === "more" ? expect(rest.length).toBeLessThan(7) : expect(rest).toEqual(upTo(9).slice(consumed))
      )
    )
})

it.effect("what is put back comes before the source's cap or failure, and may be any value", () =>
  Effect.gen(function* () {
    const read = S.fn(function* (input) {
      yield* Effect.exit(input.next)
      yield* input.unread(undefined, Frame.cap(1))
      return yield* S.result(input.rest)
    })
    for (const ending of [Result.succeed("cap"), Result.fail("error")]) {
      const stream = S.transform(S.unwrapResult(S.cap(ending)), read)
      expect(yield* S.runCollect(stream)).toStrictEqual([[undefined, Frame.cap(1)], ending])
    }
  })
)

it.effect("takeBytes loses no byte to a consumer that stops, and reads a count as take does", () =>
  Effect.gen(function* () {
    const left = (phase) => Effect.map(after(S.emit(Uint8Array.of(1, 2, 3)), phase), (rest) => [...(rest[0] ?? [])])
    expect(yield* left((input) => S.take(CappedText.takeBytes(input, 2), 1))).toEqual([3])
    for (const n of [0, -1, NaN]) expect(yield* left(CappedText.takeBytes(n))).toEqual([1, 2, 3])
    expect([yield* left(CappedText.takeBytes(1.9)), yield* left(CappedText.takeBytes(Infinity))]).toEqual([[2, 3], []])
  })
)

it.effect("takeBytes names what is not bytes, or not an input", () =>
  Effect.gen(function* () {
    expect(() => CappedText.takeBytes(S.empty, 1)).toThrow("Expected the input of CappedStream.transform")
    expect(yield* Effect.exit(S.runDrain(S.transform(S.emit("text"), CappedText.takeBytes(1))))).toEqual(
      Exit.die(new TypeError("Expected a chunk of bytes, but got a string"))
    )
  })
)

it.effect("summarizeWith gives a file's checksum under Effect.retry", () =>
  Effect.gen(function* () {
    let runs = 0
    const file = S.suspend(() => (++runs < 3 ? S.concatRight(S.emit("a"), S.fail("cut")) : S.make("a", "b")))
    const sha1 = () => createHash("sha1")
    const hashed = file.pipe(
      S.summarizeWith(
        "sha",
        sha1,
        (hash, text) => hash.update(text),
        (hash) => hash.digest("hex")
      )
    )
    expect(yield* Effect.retry(S.runDrain(hashed), { times: 2 })).toEqual({ sha: sha1().update("ab").digest("hex") })
    expect(() => S.summarizeWith(file, "sha", sha1(), sha1)).toThrow("Expected a function that makes the state")
  })
)

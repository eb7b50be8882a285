// A stream whose result is its last frame or variant.
import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S, CappedWire, Frame } from "capped-list"
import { Cause, Effect, Exit, Schema, Sink, Stream } from "effect"

const gather = (stream) =>
  S.runFoldExit(
    stream,
    () => [],
    (all, a) => [...all, a]
  )

const bytes = (frame) => new TextEncoder().encode(`${JSON.stringify(frame)}\n`)
const schemas = { element: Schema.Int, cap: Schema.String, error: Schema.String }
const decode = CappedWire.decode(schemas)
const readers = {
  fromFrames: { read: S.fromFrames, items: [Frame.next(1), Frame.cap("cap")] },
  "CappedWire.decode": { read: decode, items: [Frame.next(1), { ...Frame.cap("cap"), count: 1 }].map(bytes) }
}

// Each makes a source that stays open after its items, and tells `see` how it was closed.
const resource = (see) => Effect.addFinalizer((exit) => Effect.sync(() => see(exit)))
const spanOf = (see) => Effect.map(Effect.currentSpan, (span) => see(() => span.status.exit))
const open = (items) => S.concatRight(S.fromIterable(items), S.never)
const plain = (items) => Stream.concat(Stream.fromIterable(items), Stream.never)
const transaction = (items, see) => S.unwrap(Effect.as(resource(see), open(items)))
const behind = (operator) => (items, see) => S.toStream(operator(transaction(items, see)))
const sources = {
  "Stream.unwrap": (items, see) => Stream.unwrap(Effect.as(resource(see), plain(items))),
  "Stream.withSpan": (items, see) => Stream.withSpan(Stream.onStart(plain(items), spanOf(see)), "span"),
  unwrap: behind((self) => self),
  "a scoped gen": (items, see) =>
    S.gen(function* () {
      yield* resource(see)
      for (const item of items) yield* S.emit(item)
      yield* Effect.never
    }).pipe(S.scoped, S.toStream),
  onExit: (items, see) => S.toStream(S.onExit(open(items), (exit) => Effect.sync(() => see(exit)))),
  withSpan: (items, see) => S.toStream(S.withSpan(S.onStart(open(items), spanOf(see)), "span")),
  "behind a deadline": behind(S.deadline("1 hour")),
  "behind transform": behind(S.transform((input) => input.rest)),
  "behind through": behind(S.through(Stream.map((item) => item))),
  "behind tapSink": behind(S.tapSink(Sink.drain)),
  "behind buffer": behind(S.buffer({ capacity: 4 })),
  "behind two buffers": behind((self) => S.buffer(S.buffer(self, { capacity: 1 }), { capacity: 0 })),
  "behind a concurrent mapEffect": behind(S.mapEffect(Effect.succeed, { concurrency: 2 })),
  "behind a concurrent flatMap": behind(S.flatMap(S.emit, { concurrency: 2 })),
  "behind switchMap": behind(S.switchMap(S.emit, { concurrency: 2 })),
  "on the right of zip": behind((self) => S.zipWith(S.range(1, 9), self, (_, item) => item))
}

const closing = (run) =>
  Effect.gen(function* () {
    const seen = []
    const result = yield* run((exit) => seen.push(exit))
    return [result, seen.map((exit) => (typeof exit === "function" ? exit() : exit)._tag)]
  })

describe.each(Object.entries(readers))("%s", (_, { items, read }) => {
  for (const [name, source] of Object.entries(sources)) {
    it.effect(`closes ${name} with a success at the last frame`, () =>
      Effect.gen(function* () {
        expect(yield* closing((see) => S.runCollect(read(source(items, see))))).toEqual([[[1], "cap"], ["Success"]])
      })
    )
  }

  it.live.each(["debounce", "sample"])("closes a source behind %s with a success", (name) =>
    Effect.gen(function* () {
      const source = (see) => S.flatten(S[name](S.as(transaction([0], see), items), 1))
      expect(yield* closing((see) => S.runCollect(read(S.toStream(source(see)))))).toEqual([[[1], "cap"], ["Success"]])
    })
  )

  it.effect("interrupts the streams that run beside the one with the last frame", () =>
    Effect.gen(function* () {
      const source = (see) => S.toStream(S.merge(transaction([], see), open(items)))
      expect(yield* closing((see) => S.runCollect(read(source(see))))).toEqual([[[1], "cap"], ["Failure"]])
    })
  )

  it.effect("closes its source as interrupted at an early stop, also one that it has read past", () =>
    Effect.gen(function* () {
      for (const source of [sources["Stream.unwrap"], sources.unwrap, sources["behind buffer"]]) {
        const many = (see) => read(source(items, see))
        expect((yield* closing((see) => S.runDrain(S.take(many(see), 1))))[1]).toEqual(["Failure"])
        expect((yield* closing((see) => Stream.runHead(S.toStream(many(see)))))[1]).toEqual(["Failure"])
      }
    })
  )

  it.effect("fails if the commit does", () =>
    Effect.gen(function* () {
      const source = Stream.ensuring(plain(items), Effect.die("no commit"))
      expect(Cause.squash((yield* gather(read(source)))[1].cause)).toBe("no commit")
    })
  )

  it("names a CappedStream in place of its Stream", () =>
    expect(() => read(S.empty)).toThrow(
      "Expected a Stream, but got a CappedStream. Convert it with CappedStream.toStream"
    ))
})

it.effect("a Fail frame is a last frame, and a malformed one is not", () =>
  Effect.gen(function* () {
    const after = (frame) => closing((see) => Effect.flip(S.runDrain(decode(sources.unwrap([bytes(frame)], see)))))
    expect(yield* after({ _tag: "Fail", error: "no", count: 0 })).toEqual(["no", ["Success"]])
    expect(yield* after({ _tag: "Cap", value: 1, count: 0 })).toMatchObject([{ reason: "Malformed" }, ["Failure"]])
  })
)

it.effect("Stream.take is still an early stop", () =>
  Effect.gen(function* () {
    expect((yield* closing((see) => Stream.runDrain(Stream.take(sources.unwrap([1, 2], see), 1))))[1]).toEqual([
      "Failure"
    ])
  })
)

describe("fromStreamWithCap", () => {
  const read = (stream) => gather(S.fromStreamWithCap(stream, (part) => typeof part !== "number"))

  it.effect("passes the other elements, wherever they stand, and takes any value for the cap", () =>
    Effect.gen(function* () {
      for (const cap of ["cap", undefined, null]) {
        for (const at of [0, 1, 2])
          expect(yield* read(Stream.fromIterable([1, 2].toSpliced(at, 0, cap)))).toEqual([[1, 2], Exit.succeed(cap)])
      }
    })
  )

  it.effect("lets the Stream end by itself", () =>
    Effect.gen(function* () {
      const source = (see) => Stream.unwrap(Effect.as(resource(see), Stream.make(1, "cap")))
      expect(yield* closing((see) => read(source(see)))).toEqual([[[1], Exit.succeed("cap")], ["Success"]])
      expect(yield* read(Stream.concat(Stream.make(1, "cap"), Stream.fail("late")))).toEqual([[1], Exit.fail("late")])
    })
  )

  it.effect("fails with no cap, and at a second one", () =>
    Effect.gen(function* () {
      const failure = (stream) => Effect.map(read(stream), ([all, exit]) => [all, Cause.squash(exit.cause)])
      expect(yield* failure(Stream.make(1, 2))).toMatchObject([[1, 2], { reason: "Truncated", count: 2 }])
      expect(yield* failure(plain([1, "a", 2, "b", 3]))).toMatchObject([[1, 2], { reason: "Malformed", count: 2 }])
    })
  )
})

// What concurrent operators and pulls do while one of their parts waits.
import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Cause, Effect, Exit, Fiber, Latch, Option, PubSub, Pull, Sink, Stream } from "effect"
import { TestClock } from "effect/testing"
import { clock } from "../../support/clock.ts"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, upTo } from "../../support/probe.ts"

/** The exit of an Effect that needs no time to pass. */
const atOnce = (effect) =>
  Effect.gen(function* () {
    const fiber = yield* Effect.forkChild(effect)
    yield* settle
    const exit = fiber.pollUnsafe()
    yield* Fiber.interrupt(fiber)
    return exit ?? "hangs"
  }).pipe(withoutLeaks)

describe("after a job has failed", () => {
  const ways = {
    mapEffect: (self, f) => S.mapEffect(self, f, { concurrency: 50 }),
    "mapEffect (unordered)": (self, f) => S.mapEffect(self, f, { concurrency: 50, unordered: true }),
    tap: (self, f) => S.tap(self, f, { concurrency: "unbounded" }),
    flatMap: (self, f) => S.flatMap(self, (n) => S.fromEffect(f(n)), { concurrency: 50 })
  }
  const sources = { "at hand": S.range(1, 200), "that waits": S.tap(S.range(1, 200), () => Effect.yieldNow) }
  const faults = {
    fails: () => Effect.fail(boom),
    throws: () => {
      throw boom
    }
  }
  for (const [name, way] of Object.entries(ways)) {
    for (const [kind, source] of Object.entries(sources)) {
      for (const [how, fault] of Object.entries(faults)) {
        it.effect(`${name} starts no more of a source ${kind}, when it ${how}`, () =>
          Effect.gen(function* () {
            const started = []
            const job = (n) => (n === 2 ? fault() : Effect.suspend(() => (started.push(n), Effect.sleep(100))))
            const fiber = yield* Effect.forkChild(S.runDrain(way(source, job)))
            yield* settle
            // Only results in order have to wait for the first job.
            expect(fiber.pollUnsafe() === undefined).toBe(name === "mapEffect" || name === "tap")
            yield* TestClock.adjust(100)
            expect([started, Cause.squash((yield* Fiber.await(fiber)).cause)]).toEqual([[1], boom])
          }).pipe(withoutLeaks)
        )
      }
    }
  }
})

it.effect("a source's failure is seen while all slots are busy", () =>
  Effect.gen(function* () {
    const failing = (a) => S.concatRight(S.make(a, a), S.onStart(S.fail("no"), Effect.yieldNow))
    for (const stream of [
      S.flatMap(failing(1), () => S.never, { concurrency: 2 }),
      S.flatten(failing(S.never), { concurrency: 2 }),
      S.switchMap(failing(1), () => S.never, { concurrency: 2 })
    ])
      expect(yield* atOnce(S.runDrain(stream))).toEqual(Exit.fail("no"))
  })
)

describe("a read that timed out, and then another", () => {
  const first = (stream) => Effect.map(S.runCollect(S.take(stream, 1)), ([taken]) => taken)
  // Each gives `use` an Effect that reads some elements, and none at the end.
  const readers = {
    toPull: (self, use) =>
      Effect.flatMap(S.toPull(self), (pull) => use(Pull.catchDone(pull, () => Effect.succeed([])))),
    peel: (self, use) => Effect.flatMap(S.peel(self, Sink.succeed(0)), ([, rest]) => use(first(rest))),
    "input.next": (self, use) =>
      S.runDrain(
        S.transform(self, ({ next }) =>
          S.fromEffectCap(use(Effect.map(next, (frame) => (frame._tag === "Next" ? [frame.value] : []))))
        )
      ),
    "input.rest": (self, use) => S.runDrain(S.transform(self, ({ rest }) => S.fromEffectCap(use(first(rest)))))
  }
  const sources = {
    mapEffect: (work) => S.mapEffect(S.range(1, 3), (n) => Effect.promise(() => work(n))),
    fromAsyncIterable: (work) =>
      S.fromAsyncIterable(
        (async function* () {
          for (const n of upTo(3)) yield await work(n)
        })(),
        String
      ),
    fromStream: (work) => S.fromStream(Stream.mapEffect(Stream.range(1, 3), (n) => Effect.promise(() => work(n))))
  }
  for (const [name, reader] of Object.entries(readers)) {
    for (const [kind, source] of Object.entries(sources)) {
      it.live(`of ${name} neither repeats nor loses the work of ${kind}`, () =>
        Effect.gen(function* () {
          const [started, seen, pending] = [[], [], []]
          let timeouts = 0
          const work = (n) => new Promise((resolve) => (started.push(n), pending.push(() => resolve(n))))
          const use = Effect.fnUntraced(function* (read) {
            for (;;) {
              const chunk = yield* Effect.timeoutOption(read, 2)
              if (Option.isNone(chunk)) {
                if (++timeouts % 2 === 0) pending.shift()?.()
              } else if (seen.length === seen.push(...chunk.value)) return
            }
          })
          yield* Effect.scoped(reader(source(work), use))
          expect([started, seen, timeouts >= 3]).toEqual([upTo(3), upTo(3), true])
        })
      )
    }
  }
})

for (const tick of [0, 10]) {
  it.effect(`toPull has subscribed when it returns, if each look at the clock takes ${tick} ms`, () =>
    Effect.gen(function* () {
      clock.tick = tick
      for (const operator of [(self) => self, S.buffer({ capacity: 2 }), S.merge(S.never), S.deadline("1 hour")]) {
        const pubsub = yield* PubSub.unbounded()
        const pull = yield* S.toPull(operator(S.fromPubSub(pubsub)))
        yield* PubSub.publish(pubsub, "early")
        yield* PubSub.publish(pubsub, "late")
        expect((yield* pull)[0]).toBe("early")
      }
    }).pipe(Effect.scoped, withoutLeaks)
  )
}

it.effect("tapSink starts its source while the sink waits for that", () =>
  Effect.gen(function* () {
    const started = Latch.makeUnsafe()
    const sink = Sink.unwrap(Effect.as(started.await, Sink.sum))
    const stream = S.tapSink(S.onStart(S.make(1, 2), started.open), sink)
    expect(yield* atOnce(S.runCollect(stream))).toEqual(
      Exit.succeed([
        [1, 2],
        [3, undefined]
      ])
    )
  })
)

it.effect("tapSink fails with a sink that cannot open, while its source is quiet", () =>
  Effect.gen(function* () {
    const sink = Sink.unwrap(Effect.andThen(Effect.yieldNow, Effect.fail("no")))
    expect(yield* atOnce(S.runDrain(S.tapSink(S.never, sink)))).toEqual(Exit.fail("no"))
  })
)

for (const capacity of [0, 1, 2]) {
  it.effect(`branches with a capacity of ${capacity} can be zipped in any order`, () =>
    Effect.gen(function* () {
      for (const [i, j, k] of ["012", "021", "102", "120", "201", "210"]) {
        const zipped = Effect.flatMap(S.broadcastN(S.range(1, 4), { n: 3, capacity }), (all) =>
          S.runCollect(S.zipWith(S.zip(all[i], all[j]), all[k], ([a, b], c) => a + b + c))
        )
        expect(yield* atOnce(Effect.scoped(zipped))).toEqual(Exit.succeed([[3, 6, 9, 12], undefined]))
      }
    })
  )
}

it.effect("runSync of stacked operators works inside a concurrent job, however deep that is", () =>
  Effect.gen(function* () {
    const stacked = (self, depth, operator) => upTo(depth).reduce((stream) => operator(stream), self)
    const buffer = S.buffer({ capacity: 2 })
    for (const operator of [buffer, S.mapEffect(Effect.succeed, { concurrency: 2 })]) {
      const job = () => Effect.sync(() => Effect.runSync(S.runCollect(stacked(S.make(1, 2, 3), 20, operator)))[0])
      for (let depth = 0; depth < 20; depth++) {
        const outer = stacked(S.mapEffect(S.make(0), job, { concurrency: 2 }), depth, buffer)
        expect(yield* S.runCollect(outer)).toEqual([[[1, 2, 3]], undefined])
      }
    }
  })
)

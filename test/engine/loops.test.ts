// Arrays and ranges run in faster loops of their own. A generator runs in the general one, which they must agree with.
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Exit, identity, Stream } from "effect"
import { describe, expect, it } from "vitest"

const length = 300
const numbers = Array.from({ length }, (_, i) => 0.5 + 2 * i)
const general = S.fromCappedList(
  L.gen(function* () {
    yield* numbers
  })
)
const sources = {
  "an array": S.fromIterable(numbers),
  "a range": S.fromCappedList(L.range(numbers[0], numbers.at(-1), 2)),
  chunks: S.fromStream(Stream.rechunk(Stream.fromIterable(numbers), 70))
}

const stages = {
  m: (watch) => S.map(watch((n, i) => n + i)),
  f: (watch) => S.filter(watch((_, i) => i % 7 !== 3))
}
const consumers = {
  "a fold": (self, watch) =>
    S.runFold(
      self,
      () => 0,
      watch((sum, n, i) => sum + n * i)
    ),
  "a Stream": (self, _, delivered) => Stream.runForEach(S.toStream(self), (n) => Effect.sync(() => delivered.push(n)))
}

/** Everything that a run shows. The callback at place `thrower` throws on its call number `throwAt`. */
const observe = async (source, shape, consumer, thrower, throwAt) => {
  const [calls, delivered] = [[], []]
  const watch = (place) => (f) => {
    let count = 0
    return (...args) => {
      calls.push([place, ...args].join())
      if (place === thrower && count++ === throwAt) throw "thrown"
      return f(...args)
    }
  }
  const guarded = S.ensuring(
    source,
    Effect.sync(() => calls.push("closed"))
  )
  const staged = [...shape].reduce((self, kind, place) => stages[kind](watch(place))(self), guarded)
  const exit = await Effect.runPromiseExit(consumer(staged, watch(shape.length), delivered))
  return { calls, delivered, exit }
}

describe.each(Object.entries(sources))("%s", (_, source) => {
  it.each(["", "m", "mm"])(
    "through the stages '%s' makes no chunk over one longer than all before it",
    async (shape) => {
      const staged = [...shape].reduce((self, kind) => stages[kind](identity)(self), source)
      const chunks = await Effect.runPromise(Stream.runCollect(Stream.chunks(S.toStream(staged))))
      let read = 0
      for (const chunk of chunks) {
        expect(chunk.length).toBeLessThanOrEqual(read + 1)
        read += chunk.length
      }
      expect(read).toBe(length)
    }
  )

  describe.each(Object.entries(consumers))("into %s", (name, consumer) => {
    it.each(["", "m", "f", "mm", "mfm", "fmfm"])("through the stages '%s'", async (shape) => {
      const whole = await observe(source, shape, consumer)
      expect(whole).toEqual(await observe(general, shape, consumer))
      expect(Exit.isSuccess(whole.exit)).toBe(true)

      const callbacks = name === "a fold" ? shape.length + 1 : shape.length
      for (let thrower = 0; thrower < callbacks; thrower++) {
        for (const throwAt of [0, 8, 30, 31, 100, 200]) {
          const cut = await observe(source, shape, consumer, thrower, throwAt)
          expect(cut).toEqual(await observe(general, shape, consumer, thrower, throwAt))
          expect(cut.exit).toEqual(Exit.die("thrown"))
        }
      }
    })
  })
})

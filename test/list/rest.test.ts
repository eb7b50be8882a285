// Loops that apply an operator to a memoised rest, round after round.
import { CappedList as L } from "capped-list"
import { identity, Option, Order, Result } from "effect"
import { expect, it } from "vitest"
import { operators } from "../support/operators.ts"
import { boom, probe, untilThrow, upTo } from "../support/probe.ts"

/** Each is given a rest that starts with the separator 0, and changes only its front. */
const edits = {
  drop: L.drop(1),
  dropWhile: L.dropWhile((n) => n === 0),
  tail: (rest) => Option.getOrThrow(L.tail(rest)),
  splitAt: (rest) => L.flatMapCap(L.splitAt(L.drop(rest, 1), 1), identity),
  suspend: (rest) => L.suspend(() => L.drop(rest, 1)),
  memoize: (rest) => L.memoize(L.drop(rest, 1)),
  prepend: (rest) => rest.pipe(L.drop(3), L.prepend(1), L.prepend(1)),
  next: (rest) => L.next(1, () => L.drop(rest, 2)),
  concatRight: (rest) => L.concatRight(L.make(1, 1), L.drop(rest, 3)),
  concatOnSuccess: (rest) => L.concatOnSuccess(L.cap(Result.void), L.drop(rest, 1)),
  insertAt: (rest) => L.drop(L.insertAt(rest, 1, 1), 2),
  insertSorted: (rest) => L.drop(L.insertSorted(rest, 1, Order.Number), 2),
  remove: L.remove(0),
  alter: L.alter(0, Option.none),
  modify: (rest) => L.drop(L.modify(rest, 1, identity), 1),
  replace: (rest) => L.drop(L.replace(rest, 1, 1), 1),
  removeFirst: L.removeFirst(0),
  removeEach: L.removeEach([0])
}

// With a layer left behind by each round, this many would take minutes, far beyond a test's time limit.
const rounds = 30_000
const paragraphs = L.map(L.range(0, Infinity), (n) => Math.sign(n % 4))

it.each(Object.entries(edits))("G5: span and %s in a loop are linear", (_, edit) => {
  let [rest, lines] = [L.memoize(paragraphs), 0]
  for (let round = 0; round < rounds; round++) {
    const [paragraph, next] = L.collect(L.span(edit(rest), Boolean))
    lines += paragraph.length
    rest = next
  }
  expect(lines).toBe(3 * rounds)
})

it("G5: head and drop in a loop are linear on a memoised list", () => {
  let rest = L.memoize(L.range(0, Infinity))
  while (Option.getOrThrow(L.head(rest)) < rounds) rest = L.drop(rest, 1)
  expect(L.head(rest)).toEqual(Option.some(rounds))
})

it.each(Object.entries(operators))(
  "%s of a memoised rest can be memoised in turn",
  (_, { known, flushes, model, run, stopsAfter }) => {
    const xs = [3, 1, 1, 2, 4, 4, 5, 0]
    for (const n of [0, 1, 3, 9]) {
      const { counts, list } = probe(xs)
      const rest = L.memoize(list)
      const again = L.memoize(run(L, rest, n))
      for (const _ of upTo(2)) expect(L.collect(again)).toStrictEqual(model(xs, "cap", n))
      expect([L.collect(rest), counts]).toStrictEqual([[xs, "cap"], { opened: 1, made: xs.length, closed: 1 }])
      expect(untilThrow(L.memoize(run(L, L.memoize(probe(xs, { throws: true }).list), n)))).toStrictEqual({
        delivered: flushes ? model(xs, undefined, n)[0] : known(xs, n),
        thrown: stopsAfter?.(n) <= xs.length ? undefined : boom
      })
    }
  }
)

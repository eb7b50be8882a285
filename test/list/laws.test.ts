import { CappedList as L, Progress as P } from "capped-list"
import { Combiner, identity, Result, String as Str } from "effect"
import { expect, it } from "vitest"
import { seeded } from "../support/random.ts"

const text = Str.ReducerConcat
const monoid = L.makeReducer(text)

/** Random values, and random pure functions that return them. */
const generators = (random) => {
  const word = () => random.pick(["", "a", "b", "ab", "ba"])
  const list = () => L.fromIterable(random.array(4, word), word())
  const progress = () => P.fromCappedList(L.mapCap(list(), random.int(4) === 0 ? Result.fail : Result.succeed))
  const to = (make) => {
    const results = new Map()
    return (x) => results.get(x) ?? results.set(x, make()).get(x)
  }
  return { word, list, progress, to, n: random.int(6) }
}

const monadLaws = (name, make, unit, bind) => ({
  [`${name}: left identity`]: (g, a = g.word(), f = g.to(make(g))) => [bind(unit(a), f), f(a)],
  [`${name}: right identity`]: (g, m = make(g)()) => [bind(m, unit), m],
  [`${name}: associativity`]: (g, m = make(g)(), f = g.to(make(g)), h = g.to(make(g))) => [
    bind(bind(m, f), h),
    bind(m, (a) => bind(f(a), h))
  ]
})

const functorLaws = (name, map) => ({
  [`${name}: identity`]: (g, m = g.list()) => [map(m, identity), m],
  [`${name}: composition`]: (g, m = g.list(), f = g.to(g.word), h = g.to(g.word)) => [
    map(map(m, f), h),
    map(m, (a) => h(f(a)))
  ]
})

// Regrouping two binds reorders the inner caps, so the law needs a monoid in which order does not matter.
const sorted = (word) => Array.from(word).sort().join("")
const bag = Combiner.make((a, b) => sorted(a + b))
const bindElements = (m, f) => L.flatMapWith(m, (a) => f(a), bag)

const laws = {
  ...functorLaws("map", L.map),
  ...functorLaws("mapCap", L.mapCap),
  ...monadLaws("flatMapCap", (g) => g.list, L.cap, L.flatMapCap),
  ...monadLaws(
    "flatMapWith",
    (g) => () => L.mapCap(g.list(), sorted),
    (a) => L.fromIterable([a], ""),
    bindElements
  ),
  ...monadLaws("Progress.flatMap", (g) => g.progress, P.done, P.flatMap),
  "makeReducer: left identity": (g, m = g.list()) => [monoid.combine(monoid.initialValue, m), m],
  "makeReducer: right identity": (g, m = g.list()) => [monoid.combine(m, monoid.initialValue), m],
  "makeReducer: associativity": (g, a = g.list(), b = g.list(), c = g.list()) => [
    monoid.combine(monoid.combine(a, b), c),
    monoid.combine(a, monoid.combine(b, c))
  ],
  "splitAt, then the rest": (g, m = g.list()) => [L.flatMapCap(L.splitAt(m, g.n), identity), m],
  "span, then the rest": (g, m = g.list(), f = g.to(g.word)) => [
    L.flatMapCap(
      L.span(m, (a) => f(a) !== ""),
      identity
    ),
    m
  ]
}

const observe = (value) => (P.isProgress(value) ? P.collect(value) : L.collect(value))

it.each(Object.entries(laws))("%s", (_, law) => {
  const random = seeded(2)
  for (let round = 0; round < 300; round++) {
    const [left, right] = law(generators(random))
    expect(observe(left)).toStrictEqual(observe(right))
  }
})

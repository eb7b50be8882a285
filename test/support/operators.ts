// Every operator from a list to a list, with a model of it on plain arrays. The guarantee tests run over this table.
//
//   run(M, self, n)     applies it, where M is the module CappedList or CappedStream
//   model(xs, cap, n)   gives its elements and its cap
//   known(xs, n)        the elements it can give after reading xs and no end; by default the model's
//   flushes             whether it gives what it holds before a failure
//   buffers             whether its memory grows with the input
//   memoised            whether it leaves its source open, as the documented limit allows
import { CappedList, CappedStream } from "capped-list"
import { Array as Arr, Number as Num, Option, Order, Reducer, Result } from "effect"

const seed = (M, value) => (M === CappedStream ? () => value : value)
const sum = (a, b) => a + b
const odd = (a) => a % 2 === 1
const sameParity = (a, b) => a % 2 === b % 2
const joined = Reducer.make((a, b) => `${JSON.stringify(a)}+${JSON.stringify(b)}`.slice(-40), "0")
const repeated = (a) => Array.from({ length: a % 3 }, (_, i) => a + i)
const none = () => []
const all = (xs) => xs
const plain = (run, f, rest) => ({ run, model: (xs, cap, n) => [f(xs, n), cap], ...rest })
const capOnly = (run, f) => ({ run, model: (xs, cap, n) => [xs, f(cap, xs, n)] })
const buffering = (run, f) => plain(run, f, { known: none, buffers: true })
const editAt = (f) => (xs, n) => xs.flatMap((a, i) => (i === n ? f(a) : [a]))
const other = (M) => M.fromIterable([8, 9], "other")
const concatenated = (run, f) => ({ run, model: (xs, cap) => [[...xs, 8, 9], f(cap)], known: all })
const prefix = (xs, cap, length) => [xs.slice(0, length), length <= xs.length ? Option.none() : Option.some(cap)]
const runs = (same) => (xs) => (xs.length === 0 ? [] : Arr.groupWith(xs, same))
const grouping = (run, same) => plain(run, runs(same), { known: (xs) => runs(same)(xs).slice(0, -1), flushes: true })
const zipped = (run, f) => ({
  run: (M, self, n) => run(M, self, M.fromIterable(CappedList.range(0, n - 1), "right")),
  model: (xs, cap, n) => [xs.slice(0, n).map(f), xs.length <= n ? cap : "right"],
  stopsAfter: (n) => n + 1
})
const splitting = (run, lengthOf) => ({
  run: (M, self, n) => M.flatMapCap(run(M, self, n), (rest) => M.prepend(rest, -1)),
  model: (xs, cap, n) => [xs.toSpliced(lengthOf(xs, n) ?? xs.length, 0, -1), cap],
  known: (xs, n) => (lengthOf(xs, n) === undefined ? xs : xs.toSpliced(lengthOf(xs, n), 0, -1)),
  memoised: true
})
const indexOf = (xs, p) => (xs.some(p) ? xs.findIndex(p) : undefined)
const without = (xs, items) =>
  items.reduce((rest, item) => (rest.includes(item) ? rest.toSpliced(rest.indexOf(item), 1) : rest), xs)

export const operators = {
  map: plain(
    (M, self) => M.map(self, sum),
    (xs) => xs.map(sum)
  ),
  filter: plain(
    (M, self) => M.filter(self, (a, i) => odd(a) || i % 3 === 0),
    (xs) => xs.filter((a, i) => odd(a) || i % 3 === 0)
  ),
  filterMap: plain(
    (M, self) => M.filterMap(self, (a, i) => (odd(a) ? Result.succeed(a + i) : Result.failVoid)),
    (xs) => xs.flatMap((a, i) => (odd(a) ? [a + i] : []))
  ),
  fn: plain(
    (M, self) =>
      M.fn(function* (source) {
        return yield* source
      })(self),
    all
  ),
  via: {
    run: (M, self, n) =>
      M.via(self, () => ({
        onElement: (a, emit) => Array.from({ length: a % 3 }, (_, i) => emit(a + i)),
        flush: (emit) => emit(n),
        onCap: (cap) => [cap]
      })),
    model: (xs, cap, n) => [[...xs.flatMap(repeated), n], [cap]],
    known: (xs) => xs.flatMap(repeated),
    flushes: true
  },
  getSomes: plain(
    (M, self) => M.getSomes(M.map(self, (a) => Option.liftPredicate(a, odd))),
    (xs) => xs.filter(odd)
  ),
  scan: plain(
    (M, self, n) => M.scan(self, seed(M, n), sum),
    (xs, n) => Arr.scan(xs, n, sum)
  ),
  mapAccum: plain(
    (M, self, n) => M.mapAccum(self, seed(M, n), (s, a, i) => [a, s + i]),
    (xs, n) => Arr.mapAccum(xs, n, (s, a, i) => [a, s + i])[1]
  ),
  zipWithIndex: plain(
    (M, self) => M.zipWithIndex(self),
    (xs) => xs.map((a, i) => [a, i])
  ),
  intersperse: plain(
    (M, self, n) => M.intersperse(self, n),
    (xs, n) => Arr.intersperse(xs, n)
  ),
  prepend: plain(
    (M, self, n) => M.prepend(self, n),
    (xs, n) => [n, ...xs]
  ),
  append: plain(
    (M, self, n) => M.append(self, n),
    (xs, n) => [...xs, n],
    { known: all }
  ),
  drop: plain(
    (M, self, n) => M.drop(self, n),
    (xs, n) => xs.slice(n)
  ),
  dropWhile: plain(
    (M, self) => M.dropWhile(self, odd),
    (xs) => Arr.dropWhile(xs, odd)
  ),
  dropRight: plain(
    (M, self, n) => M.dropRight(self, n),
    (xs, n) => Arr.dropRight(xs, n)
  ),
  takeRight: plain(
    (M, self, n) => M.takeRight(self, n),
    (xs, n) => Arr.takeRight(xs, n),
    { known: none }
  ),
  chunksOf: plain(
    (M, self, n) => M.chunksOf(self, n),
    (xs, n) => Arr.chunksOf(xs, n),
    {
      known: (xs, n) => Arr.chunksOf(xs, n).filter((chunk) => chunk.length >= n),
      flushes: true
    }
  ),
  group: grouping((M, self) => M.group(self), Object.is),
  groupWith: grouping((M, self) => M.groupWith(self, sameParity), sameParity),
  dedupe: plain((M, self) => M.dedupe(self), Arr.dedupe, { buffers: true }),
  dedupeWith: plain(
    (M, self) => M.dedupeWith(self, sameParity),
    (xs) => Arr.dedupeWith(xs, sameParity),
    { buffers: true }
  ),
  dedupeAdjacent: plain((M, self) => M.dedupeAdjacent(self), Arr.dedupeAdjacent),
  flatMap: plain(
    (M, self) => M.flatMap(self, (a, i) => (odd(a) ? M.fromIterable([a, i]) : [])),
    (xs) => xs.flatMap((a, i) => (odd(a) ? [a, i] : []))
  ),
  flatten: plain(
    (M, self) => M.flatten(M.map(self, (a) => (odd(a) ? [a] : M.make(a, a)))),
    (xs) => xs.flatMap((a) => (odd(a) ? [a] : [a, a]))
  ),
  insertAt: plain(
    (M, self, n) => M.insertAt(self, n, -1),
    (xs, n) => xs.toSpliced(n, 0, -1),
    { known: (xs, n) => (xs.length < n ? xs : xs.toSpliced(n, 0, -1)) }
  ),
  replace: plain(
    (M, self, n) => M.replace(self, n, -1),
    editAt(() => [-1])
  ),
  modify: plain(
    (M, self, n) => M.modify(self, n, (a) => a + 1),
    editAt((a) => [a + 1])
  ),
  remove: plain((M, self, n) => M.remove(self, n), editAt(none)),
  alter: plain(
    (M, self, n) => M.alter(self, n, (a) => Option.liftPredicate(a + 1, odd)),
    editAt((a) => [a + 1].filter(odd))
  ),
  insertSorted: plain(
    (M, self, n) => M.insertSorted(self, n, Order.Number),
    (xs, n) => xs.toSpliced(indexOf(xs, (a) => a >= n) ?? xs.length, 0, n),
    {
      known: (xs, n) =>
        xs.some((a) => a >= n)
          ? xs.toSpliced(
              xs.findIndex((a) => a >= n),
              0,
              n
            )
          : xs
    }
  ),
  removeFirst: plain(
    (M, self, n) => M.removeFirst(self, n),
    (xs, n) => without(xs, [n])
  ),
  removeEach: plain(
    (M, self, n) => M.removeEach(self, [n, n, 1]),
    (xs, n) => without(xs, [n, n, 1])
  ),
  union: plain(
    (M, self, n) => M.union(self, [n, 9, 9]),
    (xs, n) => Arr.dedupe([...xs, n, 9]),
    { known: Arr.dedupe, buffers: true }
  ),
  unionWith: plain(
    (M, self, n) => M.unionWith(self, [n, 9], sameParity),
    (xs, n) => Arr.unionWith(xs, [n, 9], sameParity),
    { known: all, buffers: true }
  ),
  intersection: plain(
    (M, self, n) => M.intersection(self, [n, 1, 2]),
    (xs, n) => Arr.intersection(xs, [n, 1, 2])
  ),
  intersectionWith: plain(
    (M, self, n) => M.intersectionWith(sameParity)(self, [n]),
    (xs, n) => Arr.intersectionWith(sameParity)(xs, [n])
  ),
  difference: plain(
    (M, self, n) => M.difference(self, new Set([n, 1])),
    (xs, n) => Arr.difference(xs, [n, 1])
  ),
  differenceWith: plain(
    (M, self, n) => M.differenceWith(sameParity)(self, [n]),
    (xs, n) => Arr.differenceWith(sameParity)(xs, [n])
  ),
  reverse: buffering(
    (M, self) => M.reverse(self),
    (xs) => xs.toReversed()
  ),
  sort: buffering(
    (M, self) => M.sort(self, Order.Number),
    (xs) => Arr.sort(xs, Order.Number)
  ),
  sortWith: buffering(
    (M, self) => M.sortWith(self, (a) => a % 3, Order.Number),
    (xs) => Arr.sortWith(xs, (a) => a % 3, Order.Number)
  ),
  groupAll: buffering(
    (M, self) => M.groupAll(self, Order.Number),
    (xs) => runs(Object.is)(Arr.sort(xs, Order.Number))
  ),
  scanRight: buffering(
    (M, self, n) => M.scanRight(self, n, sum),
    (xs, n) => Arr.scanRight(xs, n, sum)
  ),
  transpose: buffering(
    (M, self) => M.transpose(M.map(self, (a) => (odd(a) ? [a, -a] : M.of(a)))),
    (xs) => [xs, xs.filter(odd).map((a) => -a)].filter((column) => column.length > 0)
  ),
  take: { run: (M, self, n) => M.take(self, n), model: prefix, stopsAfter: (n) => n },
  takeWhile: {
    run: (M, self, n) => M.takeWhile(self, (_, i) => i < n),
    model: (xs, cap, n) => [xs.slice(0, n), prefix(xs, cap, n + 1)[1]],
    stopsAfter: (n) => n + 1
  },
  slice: {
    run: (M, self, n) => M.slice(self, 1, n),
    model: (xs, cap, n) => [xs.slice(1, n), prefix(xs, cap, n)[1]],
    stopsAfter: (n) => n
  },
  mapResult: {
    run: (M, self, n) => M.mapResult(self, (a, i) => (i < n ? Result.succeed(a + 1) : Result.fail(a))),
    model: (xs, cap, n) => [xs.slice(0, n).map((a) => a + 1), xs.length > n ? Result.fail(xs[n]) : Result.succeed(cap)],
    stopsAfter: (n) => n + 1
  },
  splitAt: splitting(
    (M, self, n) => M.splitAt(self, n),
    (xs, n) => (xs.length >= n ? n : undefined)
  ),
  span: splitting(
    (M, self) => M.span(self, odd),
    (xs) => indexOf(xs, (a) => !odd(a))
  ),
  memoize: plain((M, self) => M.memoize(self), all, { memoised: true, buffers: true }),
  mapCap: capOnly(
    (M, self, n) => M.mapCap(self, (cap) => [cap, n]),
    (cap, _, n) => [cap, n]
  ),
  asVoid: capOnly(
    (M, self) => M.asVoid(self),
    () => undefined
  ),
  mapBoth: {
    run: (M, self) => M.mapBoth(self, { onElement: sum, onCap: (cap) => [cap] }),
    model: (xs, cap) => [xs.map(sum), [cap]]
  },
  summarize: capOnly(
    (M, self, n) => M.summarize(self, n, sum),
    (cap, xs, n) => [xs.reduce(sum, n), cap]
  ),
  summarizeAs: capOnly(
    (M, self, n) =>
      M.summarizeAs(
        M.mapCap(self, (cap) => ({ cap })),
        "total",
        n,
        sum
      ),
    (cap, xs, n) => ({ cap, total: xs.reduce(sum, n) })
  ),
  summarizeWith: capOnly(
    (M, self) =>
      M.summarizeWith(
        M.mapCap(self, (cap) => ({ cap })),
        "seen",
        () => [],
        (seen, a, i) => (seen.push(a + i), (seen.length = Math.min(seen.length, 5)), seen),
        String
      ),
    (cap, xs) => ({ cap, seen: String(xs.map(sum).slice(0, 5)) })
  ),
  flatMapCap: concatenated(
    (M, self) => M.flatMapCap(self, (cap) => M.fromIterable([8, 9], [cap])),
    (cap) => [cap]
  ),
  concat: concatenated(
    (M, self) => M.concat(self, other(M)),
    (cap) => [cap, "other"]
  ),
  concatLeft: concatenated(
    (M, self) => M.concatLeft(self, other(M)),
    (cap) => cap
  ),
  concatRight: concatenated(
    (M, self) => M.concatRight(self, other(M)),
    () => "other"
  ),
  concatWith: concatenated(
    (M, self) => M.concatWith(self, other(M), (a, b) => [b, a]),
    (cap) => ["other", cap]
  ),
  concatAll: concatenated(
    (M, self) => M.concatAll([self, other(M)], joined),
    (cap) => joined.combineAll([cap, "other"])
  ),
  concatOnSuccess: concatenated(
    (M, self) => M.concatOnSuccess(M.mapCap(self, Result.succeed), M.mapCap(other(M), Result.fail)),
    () => Result.fail("other")
  ),
  flatMapWith: {
    run: (M, self) =>
      M.flatMapWith(
        M.mapCap(self, () => 0.5),
        (a) => M.fromIterable([a], a),
        Num.ReducerSum
      ),
    model: (xs) => [xs, xs.reduce(sum, 0) + 0.5]
  },
  zip: zipped(
    (M, self, that) => M.zip(self, that),
    (a, i) => [a, i]
  ),
  zipWith: zipped((M, self, that) => M.zipWith(self, that, sum), sum)
}

for (const operator of Object.values(operators)) operator.known ??= (xs, n) => operator.model(xs, undefined, n)[0]

/** The operators that streams have too. */
export const sharedOperators = Object.fromEntries(Object.entries(operators).filter(([name]) => name in CappedStream))

/** Brings any operator's output back to a small number, so that operators can be chained. */
export const digest = (a) => Math.abs(typeof a === "number" ? a : a.reduce((total, x) => total * 3 + x, 1)) % 7

/** A random chain of operators, as a function on lists or streams and as one on the model. */
export const randomPipeline = (random, table) => {
  const steps = random.array(6, () => [random.pick(Object.keys(table)), random.int(7)])
  return {
    name: JSON.stringify(steps),
    memoised: steps.some(([name]) => table[name].memoised),
    run: (M, source) => steps.reduce((self, [name, n]) => M.map(table[name].run(M, self, n), digest), source),
    model: (start) =>
      steps.reduce(([xs, cap], [name, n]) => {
        const [ys, end] = table[name].model(xs, cap, n)
        return [ys.map(digest), end]
      }, start)
  }
}

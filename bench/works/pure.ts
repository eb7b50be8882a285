// Work with no Effect for each element.
import { CappedList, CappedStream, Reporter } from "capped-list"
import { Channel, Effect, Iterable, Queue, Stream } from "effect"
import * as Ix from "ix/iterable"
import * as IxOperators from "ix/iterable/operators"
import Lazy from "lazy.js"
import * as Rx from "rxjs"
import {
  add,
  type Callbacks,
  callbacks,
  count,
  countAsync,
  first,
  numbers,
  sumCapped,
  sumOf,
  sumStream,
  versusStream,
  type Work
} from "./work.ts"

/** Range, map, filter, map and reduce, with any callbacks. */
export const pipelines: Record<string, (size: number, f: Callbacks) => number | Promise<number>> = {
  CappedList: (size, f) =>
    CappedList.range(1, size).pipe(
      CappedList.map(f.first),
      CappedList.filter(f.keep),
      CappedList.map(f.second),
      CappedList.reduce(0, f.add)
    )[0],
  CappedStream: (size, f) =>
    sumCapped(
      numbers(size).pipe(CappedStream.map(f.first), CappedStream.filter(f.keep), CappedStream.map(f.second)),
      f.add
    ),
  Stream: (size, f) =>
    sumStream(Stream.range(1, size).pipe(Stream.map(f.first), Stream.filter(f.keep), Stream.map(f.second)), f.add),
  Channel: (size, f) =>
    Effect.runPromise(
      Channel.fromIterator(() => count(size)).pipe(
        Channel.map(f.first),
        Channel.filter(f.keep),
        Channel.map(f.second),
        Channel.runFold(() => 0, f.add)
      )
    ),
  Iterable: (size, f) =>
    Iterable.reduce(
      Iterable.map(Iterable.filter<number>(Iterable.map(Iterable.range(1, size), f.first), f.keep), f.second),
      0,
      f.add
    ),
  "iterator helpers": (size, f) => count(size).map(f.first).filter(f.keep).map(f.second).reduce(f.add, 0),
  "Lazy.js": (size, f) =>
    Lazy.range(1, size + 1)
      .map(f.first)
      .filter(f.keep)
      .map(f.second)
      .reduce(f.add, 0),
  RxJS: (size, f) =>
    Rx.lastValueFrom(Rx.range(1, size).pipe(Rx.map(f.first), Rx.filter(f.keep), Rx.map(f.second), Rx.reduce(f.add, 0))),
  IxJS: (size, f) =>
    Ix.reduce(Ix.range(1, size).pipe(IxOperators.map(f.first), IxOperators.filter(f.keep), IxOperators.map(f.second)), {
      callback: f.add,
      seed: 0
    }),
  "hand-written loop": (size, f) => {
    let sum = 0
    for (let n = 1; n <= size; n++) {
      const value = f.first(n)
      if (f.keep(value)) sum = f.add(sum, f.second(value))
    }
    return sum
  }
}

const pipeline = (names: ReadonlyArray<string>): Work => ({
  size: 2_000_000,
  expected: sumOf((n) => (n % 2 === 0 ? 3 * n + 1 : 0)),
  contenders: Object.fromEntries(names.map((name) => [name, (size: number) => pipelines[name](size, callbacks)]))
})

const binds = (join: <T>(bind: (self: T, next: () => T) => T, sofar: T, one: T) => T): Work => {
  const nest = <T>(size: number, one: T, bind: (self: T, next: () => T) => T): T =>
    count(size - 1).reduce((sofar) => join(bind, sofar, one), one)
  return {
    size: 4000,
    expected: (size) => size,
    contenders: {
      CappedStream: (size) =>
        sumCapped(
          nest<CappedStream.CappedStream<number>>(size, CappedStream.emit(1), (self, next) =>
            CappedStream.flatMapCap(self, next)
          )
        ),
      "Channel.concatWith": (size) =>
        Effect.runPromise(
          Channel.runFold(
            nest<Channel.Channel<number>>(size, Channel.succeed(1), (self, next) => Channel.concatWith(self, next)),
            () => 0,
            add
          )
        )
    }
  }
}

export const works: Record<string, Work> = {
  "list pipeline": pipeline(Object.keys(pipelines).filter((name) => name !== "CappedStream")),
  "stream pipeline": pipeline(["CappedStream", "Stream"]),
  gen: {
    size: 200_000,
    expected: sumOf((n) => n),
    contenders: {
      CappedStream: (size) =>
        sumCapped(
          CappedStream.gen(function* () {
            for (let n = 1; n <= size; n++) yield* CappedStream.emit(n)
          })
        ),
      "Stream.callback": (size) =>
        sumStream(
          Stream.callback<number>(
            Effect.fnUntraced(function* (queue) {
              for (let n = 1; n <= size; n++) yield* Queue.offer(queue, n)
              yield* Queue.end(queue)
            }),
            { bufferSize: 16 }
          )
        ),
      "async generator": async (size) => {
        let sum = 0
        for await (const n of countAsync(size)) sum = add(sum, n)
        return sum
      }
    }
  },
  flatMap: versusStream(
    100_000,
    (n) => 2 * n,
    (size) => CappedStream.flatMap(numbers(size), (n) => CappedStream.fromIterable([n, n])),
    (size) => Stream.flatMap(Stream.range(1, size), (n) => Stream.fromArray([n, n]))
  ),
  zip: versusStream(
    1_000_000,
    (n) => 2 * n,
    (size) => CappedStream.map(CappedStream.zip(numbers(size), numbers(size)), ([a, b]) => a + b),
    (size) => Stream.map(Stream.zip(Stream.range(1, size), Stream.range(1, size)), ([a, b]) => a + b)
  ),
  scan: versusStream(
    1_000_000,
    (n) => n,
    (size) =>
      CappedStream.scan(
        numbers(size),
        () => 0,
        (a, b) => (a > b ? a : b)
      ),
    (size) =>
      Stream.scan(
        Stream.range(1, size),
        () => 0,
        (a, b) => (a > b ? a : b)
      )
  ),
  merge: versusStream(
    500_000,
    (n) => 2 * n,
    (size) => CappedStream.merge(numbers(size), numbers(size)),
    (size) => Stream.merge(Stream.range(1, size), Stream.range(1, size))
  ),
  "merge of two maps": versusStream(
    500_000,
    (n) => 2 * first(n),
    (size) => CappedStream.merge(CappedStream.map(numbers(size), first), CappedStream.map(numbers(size), first)),
    (size) => Stream.merge(Stream.map(Stream.range(1, size), first), Stream.map(Stream.range(1, size), first))
  ),
  "fromStream, map, toStream": {
    size: 1_000_000,
    expected: sumOf(first),
    contenders: {
      CappedStream: (size) =>
        sumStream(Stream.range(1, size).pipe(CappedStream.fromStream, CappedStream.map(first), CappedStream.toStream)),
      Stream: (size) => sumStream(Stream.map(Stream.range(1, size), first))
    }
  },
  "five-element lists": {
    size: 100_000,
    expected: sumOf((n) => 3 * (n + 10)),
    contenders: {
      CappedList: (size) =>
        count(size).reduce(
          (sum, n) => CappedList.reduce(CappedList.map(CappedList.make(n, 1, 2, 3, 4), first), sum, add)[0],
          0
        ),
      Stream: (size) =>
        Effect.runPromise(
          Effect.gen(function* () {
            let sum = 0
            for (let n = 1; n <= size; n++)
              sum = yield* Stream.runFold(Stream.map(Stream.make(n, 1, 2, 3, 4), first), () => sum, add)
            return sum
          })
        )
    }
  },
  "binds nested to the left": binds((bind, sofar, one) => bind(sofar, () => one)),
  "binds nested to the right": binds((bind, sofar, one) => bind(one, () => sofar)),
  "Reporter.track": {
    ...pipeline([]),
    contenders: Object.fromEntries(
      ["with track", "without"].map((name) => [
        name,
        (size: number) => {
          const stream = numbers(size).pipe(
            CappedStream.map(first),
            CappedStream.filter(callbacks.keep),
            CappedStream.map(callbacks.second)
          )
          return sumCapped(
            CappedStream.provide(
              name === "without" ? stream : Reporter.track(stream, { label: "bench" }),
              Reporter.layerSilent
            )
          )
        }
      ])
    )
  }
}

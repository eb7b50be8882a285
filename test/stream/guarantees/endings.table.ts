// Every export of CappedStream, set up so that it passes a scripted source through unchanged.
//
// A script has `step(n)`, an Effect that gives `true` for "emit n" and `false` for "end with the cap", or fails, throws
// or waits for ever; `stepSync(n)`, its pure twin; and `closed()`, which the source calls from its innermost clean-up.
import { CappedList as L, CappedStream as S, CappedText, Progress as P } from "capped-list"
import { Channel, Context, Effect, Exit, Layer, Option, Reducer, Result, Schedule, Sink, Stream } from "effect"
import * as Concurrent from "./endings.concurrent.ts"
import * as Resuming from "./endings.resuming.ts"
import * as Sequential from "./endings.sequential.ts"

const others = (table) => ({ ...Sequential[table], ...Concurrent[table], ...Resuming[table] })

const closing = (script) => S.ensuring(Effect.sync(script.closed))
const unfolding = (script, page) => (n) =>
  Effect.map(script.step(n), (more) => (more ? Result.succeed([page(n), n + 1]) : Result.fail("cap")))
const recursive = (script, bind) => {
  const from = (n) => bind(script.step(n), (more) => (more ? S.concatRight(S.emit(n), from(n + 1)) : S.cap("cap")))
  return closing(script)(from(1))
}

/** A pure generator for the script. In place of a wait it spins, yielding `undefined`. */
function* pure(script) {
  try {
    for (let n = 1; ; n++) {
      let step = script.stepSync(n)
      while (step === "wait") yield undefined
      if (step !== true) return step === false ? Result.succeed("cap") : Result.fail(step.error)
      yield n
    }
  } finally {
    script.closed()
  }
}
const fromPure = (stream) => S.unwrapResult(S.filter(stream, Boolean))

export const sources = {
  ...others("sources"),
  fn: S.fn(function* (script) {
    try {
      for (let n = 1; yield* script.step(n); n++) yield* S.emit(n)
      return "cap"
    } finally {
      script.closed()
    }
  }),
  gen: (script) =>
    S.gen(function* () {
      try {
        for (let n = 1; yield* script.step(n); n++) yield* S.emit(n)
        return "cap"
      } finally {
        yield* Effect.sync(script.closed)
      }
    }),
  "emit cap fromEffectCap": (script) => recursive(script, (effect, f) => S.flatMapCap(S.fromEffectCap(effect), f)),
  "suspend fail": (script) =>
    recursive(script, (effect, f) => S.suspend(() => S.flatMapCap(S.catch(S.fromEffectCap(effect), S.fail), f))),
  unwrap: (script) => recursive(script, (effect, f) => S.unwrap(Effect.map(effect, f))),
  unfold: (script) =>
    closing(script)(
      S.unfold(
        1,
        unfolding(script, (n) => n)
      )
    ),
  paginate: (script) =>
    closing(script)(
      S.paginate(
        1,
        unfolding(script, (n) => [n])
      )
    ),
  callback: (script) =>
    S.callback((emit) =>
      Effect.gen(function* () {
        yield* Effect.addFinalizer(() => Effect.sync(script.closed))
        for (let n = 1; yield* script.step(n); n++) yield* emit(n)
        return "cap"
      })
    ),
  fromIterable: (script) => fromPure(S.fromIterable(pure(script))),
  fromCappedList: (script) => fromPure(S.fromCappedList(L.gen(() => pure(script)))),
  fromProgress: (script) => S.filter(S.fromProgress(P.fromCappedList(L.gen(() => pure(script)))), Boolean)
}

const Service = Context.Service("Service")
const last = Reducer.make((_, cap) => cap, undefined)
const first = ([a]) => a
const never = S.fromEffectCap(Effect.never)
const naturals = S.fromCappedList(L.range(1, Infinity))
const present = S.mapCap(Option.getOrThrow)
const unstopped = (operator) => (self) => S.unwrapResult(operator(self))
const ungrouped = (operator) => (self) => S.flatMap(operator(self), (group) => group)
const sleepy = (a) => Effect.as(Effect.yieldNow, a)
const withCapAgain = (convert) => (self) =>
  S.mapCap(convert(S.tapCap(self, (cap) => (cap === "cap" ? Effect.void : Effect.die(cap)))), () => "cap")

export const operators = {
  ...others("operators"),
  via: S.via(() => ({ onElement: (n, emit) => emit(n) })),
  "via (holding one back)": S.via(() => {
    const held = []
    return { onElement: (n, emit) => held.splice(0, 1, n).forEach(emit), flush: (emit) => held.forEach(emit) }
  }),
  "transform (by rest)": S.transform((input) => S.concatRight(S.fromEffectCap(input.peek), input.rest)),
  "transform (by takeWhile and unread)": S.transform(
    S.fn(function* (input) {
      yield* input.takeWhile((n) => n < 3)
      yield* input.unread(0)
      return yield* S.drop(input.rest, 1)
    })
  ),
  "transform (by takeBytes)": (self) =>
    self.pipe(
      S.map((n) => Uint8Array.of(n, 0)),
      S.transform(
        S.fn(function* (input) {
          yield* CappedText.takeBytes(input, 1)
          yield* CappedText.takeBytes(input, 4)
          return yield* input.rest
        })
      ),
      S.map(first),
      S.filter((n) => n > 0)
    ),
  "transform (by next)": S.transform(
    S.fn(function* (input) {
      for (;;) {
        const frame = yield* input.next
        if (frame._tag === "Cap") return frame.value
        yield* S.emit(frame.value)
      }
    })
  ),
  "mapEffect (unordered)": S.mapEffect(sleepy, { concurrency: 3, unordered: true }),
  map: S.map((n) => n),
  filter: S.filter(() => true),
  filterMap: S.filterMap(Result.succeed),
  scan: (self) =>
    S.drop(
      S.scan(
        self,
        () => 0,
        (_, n) => n
      ),
      1
    ),
  mapAccum: S.mapAccum(
    () => 0,
    (s, n) => [s, n]
  ),
  zipWithIndex: (self) => S.map(S.zipWithIndex(self), first),
  drop: S.drop(0),
  dropWhile: S.dropWhile(() => false),
  take: (self) => present(S.take(self, 99)),
  takeWhile: (self) => present(S.takeWhile(self, () => true)),
  chunksOf: ungrouped(S.chunksOf(3)),
  groupWith: ungrouped(S.groupWith((a, b) => a - b < 3)),
  mapResult: unstopped(S.mapResult(Result.succeed)),
  mapCap: S.mapCap((cap) => cap),
  asVoid: withCapAgain(S.asVoid),
  mapBoth: S.mapBoth({ onElement: (n) => n, onCap: (cap) => cap }),
  flatMapCap: S.flatMapCap(S.cap),
  summarize: (self) => S.mapCap(S.summarize(self, 0, Math.max), ([, cap]) => cap),
  flatMap: S.flatMap(S.emit),
  "flatMap (as the inner stream)": withCapAgain((self) => S.flatMap(S.emit(0), () => S.asVoid(self))),
  "flatMap (concurrent)": S.flatMap(S.emit, { concurrency: 9 }),
  "flatMap (as a concurrent inner stream)": withCapAgain((self) =>
    S.flatMap(S.emit(0), () => S.asVoid(self), { concurrency: 2 })
  ),
  flatMapWith: S.flatMapWith(S.emit, last),
  concat: (self) => S.mapCap(S.concat(self, S.cap(0)), first),
  concatLeft: S.concatLeft(S.cap(0)),
  concatRight: (self) => S.concatRight(S.cap(0), self),
  concatWith: S.concatWith(S.cap(0), (cap) => cap),
  concatAll: (self) => S.concatAll([S.cap(0), self], last),
  zip: (self) => S.map(S.zip(self, naturals), first),
  "zipWith (as the right side)": (self) => S.zipWith(naturals, self, (_, n) => n),
  mapEffect: S.mapEffect(sleepy),
  "mapEffect (concurrent)": S.mapEffect(sleepy, { concurrency: 3 }),
  mapCapEffect: S.mapCapEffect(sleepy),
  tap: S.tap(sleepy),
  tapCap: S.tapCap(sleepy),
  tapError: S.tapError(sleepy),
  mapError: S.mapError((error) => error),
  catch: S.catch(S.fail),
  catchTag: S.catchTag("Other", () => S.cap("wrong")),
  catchCause: S.catchCause((cause) => S.fromEffectCap(Effect.failCause(cause))),
  retry: S.retry(Schedule.recurs(0)),
  "result unwrapResult": unstopped(S.result),
  buffer: S.buffer({ capacity: 2 }),
  groupedWithin: ungrouped(S.groupedWithin(3, "1 hour")),
  ensuring: S.ensuring(Effect.yieldNow),
  onExit: S.onExit(sleepy),
  scoped: S.scoped,
  provide: S.provide(Layer.effect(Service, Effect.as(Effect.forkScoped(Effect.sleep("1 hour")), 1))),
  provideService: S.provideService(Service, 1),
  withSpan: S.withSpan("span"),
  merge: (self) => S.mapCap(S.merge(self, S.cap(0)), first),
  mergeAll: (self) => S.mapCap(S.mergeAll([self, S.cap(0)], { concurrency: 1 }), first),
  mergeUntilFirstCap: (self) =>
    S.mapCapEffect(
      S.mergeUntilFirstCap([
        never,
        S.catchCause(S.mapCap(self, Exit.succeed), (cause) => S.cap(Exit.failCause(cause)))
      ]),
      (exit) => exit
    ),
  "mergeUntilFirstCap (alone)": (self) => S.mergeUntilFirstCap([self]),
  interruptWhen: unstopped(S.interruptWhen(Effect.sleep("1 hour"))),
  haltWhen: unstopped(S.haltWhen(Effect.sleep("1 hour"))),
  deadline: unstopped(S.deadline("1 hour")),
  idleTimeout: unstopped(S.idleTimeout("1 hour")),
  abortOn: unstopped(S.abortOn(new AbortController().signal)),
  "toStream fromStream": withCapAgain((self) => S.fromStream(S.toStream(self))),
  "toChannel fromChannel": (self) => S.fromChannel(S.toChannel(self)),
  "toFrames fromFrames": (self) => S.fromFrames(S.toFrames(self)),
  fromStreamWithCap: (self) => S.fromStreamWithCap(S.toStream(S.flatMapCap(self, S.emit)), (part) => part === "cap"),
  through: (self) =>
    present(
      S.through(
        self,
        Stream.map((n) => n)
      )
    ),
  pipeThroughChannel: S.pipeThroughChannel(Channel.identity()),
  "toAsyncIterable fromAsyncIterable": (self) =>
    S.catch(
      S.fromAsyncIterable(S.toAsyncIterable(self), (error) => error),
      (error) => (error instanceof Error ? S.fromEffectCap(Effect.die(error)) : S.fail(error))
    )
}

/** How many of `n` elements an operator holds back while it waits for more. */
export const heldBack = {
  ...others("heldBack"),
  "via (holding one back)": (n) => Math.min(n, 1),
  chunksOf: (n) => n % 3,
  groupedWithin: (n) => n % 3,
  groupWith: (n) => n && ((n - 1) % 3) + 1
}

// Each runs a stream to its cap, and calls `see` on the elements.
const seeing = (self, see) => S.map(self, (n) => (see(n), n))
const second = ([, cap]) => cap

export const runners = {
  ...others("runners"),
  runDrain: (self, see) => S.runDrain(seeing(self, see)),
  runCollect: (self, see) => Effect.map(S.runCollect(seeing(self, see)), second),
  runFold: (self, see) =>
    Effect.map(
      S.runFold(
        self,
        () => 0,
        (_, n) => see(n)
      ),
      second
    ),
  runFoldExit: (self, see) =>
    Effect.flatMap(
      S.runFoldExit(
        self,
        () => 0,
        (_, n) => see(n)
      ),
      second
    ),
  runForEach: (self, see) => S.runForEach(self, (n) => Effect.sync(() => see(n))),
  run: (self, see) =>
    Effect.map(
      S.run(
        self,
        Sink.forEach((n) => Effect.sync(() => see(n)))
      ),
      ([, cap]) => Option.getOrThrow(cap)
    ),
  fork: (self, see) => Effect.scoped(Effect.flatMap(S.fork(seeing(self, see)), (handle) => handle.join))
}

/** Exports that cannot pass a scripted source through, each with the test that covers its endings instead. */
export const elsewhere = others("elsewhere")

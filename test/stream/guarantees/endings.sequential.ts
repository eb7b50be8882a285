// The rows of endings.table.ts for the sequential operators and the sources.
import { CappedStream as S } from "capped-list"
import { Cause, Context, Effect, Exit, Option, Pull, Queue, Result, Schedule, Sink } from "effect"

const closing = (script) => S.ensuring(Effect.sync(script.closed))

/** Asks the script about each of the numbers 1, 2, ... that `numbers` makes. */
const scripted = (numbers) => (script) =>
  numbers.pipe(
    S.mapEffect((n) => Effect.map(script.step(n), (more) => more && n)),
    S.takeWhile(Boolean),
    S.mapCap(() => "cap"),
    closing(script)
  )

const oneByOne = (one) => (script) => {
  const from = (n) =>
    S.flatMapCap(S.fromEffectCap(script.step(n)), (more) => (more ? S.concatRight(one(n), from(n + 1)) : S.cap("cap")))
  return closing(script)(from(1))
}

export const sources = {
  "make empty": oneByOne((n) => S.concatRight(S.make(n), S.empty)),
  succeed: oneByOne(S.succeed),
  sync: oneByOne((n) => S.sync(() => n)),
  fromEffect: oneByOne((n) => S.fromEffect(Effect.sync(() => n))),
  range: scripted(S.range(1, Infinity)),
  iterate: scripted(S.iterate(1, (n) => n + 1)),
  fromSchedule: scripted(S.map(S.fromSchedule(Schedule.forever), (n) => n + 1)),
  fromQueue: (script) =>
    S.unwrap(
      Effect.gen(function* () {
        const queue = yield* Queue.bounded(2)
        const produce = Effect.gen(function* () {
          for (let n = 1; yield* script.step(n); n++) yield* Queue.offer(queue, n)
          return yield* Effect.fail(Cause.Done("cap"))
        })
        yield* Effect.addFinalizer(() => Effect.sync(script.closed))
        yield* Effect.forkScoped(Effect.onError(produce, (cause) => Queue.failCause(queue, cause)))
        return S.fromQueue(queue)
      })
    )
}

const first = ([a]) => a
const second = ([, b]) => b
const sleepy = (a) => Effect.as(Effect.yieldNow, a)
const then =
  (...steps) =>
  (self) =>
    self.pipe(...steps)
const present = S.mapCap(Option.getOrThrow)
const wrong = () => S.cap("wrong")
/** Typed errors that `operator` has made defects become errors again. */
const revived = (operator) =>
  then(
    operator,
    S.catchDefect((defect) => (defect instanceof Error ? S.die(defect) : S.fail(defect)))
  )
/** Ends in a pair of elements that can be dropped, also before a failure. */
const padded = then(
  S.mapCap(Exit.succeed),
  S.catchCause((cause) => S.cap(Exit.failCause(cause))),
  S.concatLeft(S.make(0, 0)),
  S.mapCapEffect((exit) => exit)
)

export const operators = {
  as: (self) => S.map(S.as(self, 1), (one, i) => one + i),
  filterEffect: S.filterEffect(() => sleepy(true)),
  filterMapEffect: S.filterMapEffect((n) => sleepy(Result.succeed(n))),
  scanEffect: then(
    S.scanEffect(
      () => 0,
      (_, n) => sleepy(n)
    ),
    S.drop(1)
  ),
  "prepend dropUntil": then(
    S.prepend([-1, 0]),
    S.dropUntil((n) => n === 0)
  ),
  dropRight: then(padded, S.dropRight(2)),
  takeRight: S.flatMap((n) => S.takeRight(S.make(0, n), 1)),
  takeUntil: then(
    S.takeUntil(() => false),
    present
  ),
  flatten: then(S.map(S.emit), S.flatten),
  "flatten (concurrent, with a buffer)": then(S.map(S.emit), S.flatten({ concurrency: 9, bufferSize: 2 })),
  flattenIterable: then(
    S.map((n) => new Set([n])),
    S.flattenIterable
  ),
  intersperse: then(S.intersperse(0), S.filter(Boolean)),
  changes: S.changes,
  changesWith: S.changesWith(() => false),
  grouped: then(S.grouped(3), S.flatten),
  groupAdjacentBy: then(
    S.groupAdjacentBy((n) => Math.ceil(n / 3)),
    S.flatMap(second)
  ),
  sliding: then(
    S.prepend([0]),
    S.sliding(2),
    S.flatMap((window) => window.slice(1))
  ),
  zipWithPrevious: then(S.zipWithPrevious, S.map(second)),
  zipWithNext: then(S.zipWithNext, S.map(first)),
  "mapAccum (with onHalt)": then(
    S.mapAccum(
      () => 0,
      (held, n) => [n, held],
      { onHalt: (held) => [held] }
    ),
    S.filter(Boolean)
  ),
  transduce: then(S.transduce(Sink.take(3)), S.flatten),
  peel: (self) => S.unwrap(Effect.map(S.peel(S.prepend(self, [0]), Sink.head()), second)),
  summarizeAs: then(
    S.mapCap((cap) => ({ cap })),
    S.summarizeAs("max", 0, Math.max),
    S.mapCap(({ cap }) => cap)
  ),
  summarizeWith: then(
    S.mapCap((cap) => ({ cap })),
    S.summarizeWith("max", () => 0, Math.max),
    S.mapCap(({ cap }) => cap)
  ),
  "mapBoth (with onError)": S.mapBoth({ onElement: (n) => n, onError: (error) => error }),
  "merge (until the left side ends)": then(S.merge(S.never, { haltStrategy: "left" }), S.mapCap(first)),
  catchTags: S.catchTags({ Other: wrong }),
  catchIf: S.catchIf((error) => error === "error", S.fail, wrong),
  catchDefect: S.catchDefect(S.die),
  orDie: revived(S.orDie),
  tapCause: S.tapCause(sleepy),
  onStart: S.onStart(Effect.yieldNow),
  onError: S.onError(sleepy),
  onInterrupt: S.onInterrupt(sleepy),
  firstSuccessOf: (self) => S.mapError(S.firstSuccessOf([S.fail("first"), self]), second),
  provideContext: S.provideContext(Context.make(Context.Service("Service"), 1)),
  failCause: S.catchCause(S.failCause),
  die: S.catchCause((cause) => (Cause.hasDies(cause) ? S.die(Cause.squash(cause)) : S.failCause(cause))),
  never: (self) =>
    S.mapCapEffect(
      S.mergeUntilFirstCap([
        S.never,
        S.catchCause(S.mapCap(self, Exit.succeed), (cause) => S.cap(Exit.failCause(cause)))
      ]),
      (exit) => exit
    )
}

const one = (n) => Math.min(n, 1)

export const heldBack = {
  dropRight: (n) => Math.min(n, 2),
  grouped: (n) => n % 3,
  transduce: (n) => n % 3,
  groupAdjacentBy: (n) => n && ((n - 1) % 3) + 1,
  zipWithNext: one,
  "mapAccum (with onHalt)": one
}

const seeing = (self, see) => S.map(self, (n) => (see(n), n))

export const runners = {
  runCount: (self, see) => Effect.map(S.runCount(seeing(self, see)), second),
  runLast: (self, see) => Effect.map(S.runLast(seeing(self, see)), second),
  runFoldEffect: (self, see) =>
    Effect.map(
      S.runFoldEffect(
        self,
        () => 0,
        (_, n) => sleepy(see(n))
      ),
      second
    ),
  runHead: (self, see) =>
    Effect.map(
      S.runHead(
        S.flatMapCap(
          S.filter(seeing(self, see), () => false),
          S.emit
        )
      ),
      Option.getOrThrow
    ),
  toPull: (self, see) =>
    Effect.scoped(
      Effect.flatMap(S.toPull(self), (pull) =>
        Pull.catchDone(Effect.forever(Effect.map(pull, (chunk) => chunk.forEach((n) => see(n)))), Effect.succeed)
      )
    )
}

export const elsewhere = {
  toReadableStream: "convert/pull.test.ts",
  tick: "create/sources.test.ts",
  fromPubSub: "create/sources.test.ts",
  fromReadableStream: "create/sources.test.ts",
  fromEventListener: "create/sources.test.ts"
}

// The rows of endings.table.ts for the sequential operators and the sources.
import { CappedStream as S } from "capped-list"
import { Cause, Effect, Exit, Queue, Schedule } from "effect"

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

export const operators = {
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

export const elsewhere = {
  tick: "sources.test.ts",
  fromPubSub: "sources.test.ts",
  fromReadableStream: "sources.test.ts",
  fromEventListener: "sources.test.ts"
}

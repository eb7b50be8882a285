// Every operator that removes, maps or watches an error, on every shape of cause, against Stream.
import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S, Progress as P } from "capped-list"
import { Cause, Effect, Exit, Fiber, Option, Result, Schedule, Stream } from "effect"
import { settle } from "../../support/leaks.ts"
import { boom } from "../../support/probe.ts"

const [busy, gone] = [{ _tag: "Busy" }, { _tag: "Gone" }]
const failing = (M, ...causes) => M.failCause(causes.reduce(Cause.combine))

const sources = {
  "an error": (M) => M.fail(busy),
  "another error": (M) => M.fail(gone),
  "an error with no tag": (M) => M.fail(null),
  "an error whose tag is a key of every object": (M) => M.fail({ _tag: "toString" }),
  "a defect": (M) => M.die("bug"),
  "an interruption": (M) => M.failCause(Cause.interrupt(1)),
  "an error and a defect": (M) => failing(M, Cause.fail(busy), Cause.die("bug")),
  "a defect and another error": (M) => failing(M, Cause.die("bug"), Cause.fail(gone))
}

const recovering = (M, label) => (seen) => M.succeed([label, seen])
const isBusy = (error) => error === busy
const reasons = (cause) => cause.reasons.map((reason) => [reason._tag, reason.error ?? reason.defect])

const handlers = {
  catch: (M) => M.catch(recovering(M, "caught")),
  catchTag: (M) => M.catchTag("Busy", recovering(M, "busy")),
  "catchTag with orElse": (M) => M.catchTag(["Busy"], recovering(M, "busy"), recovering(M, "other")),
  catchTags: (M) => M.catchTags({ Busy: recovering(M, "busy"), Gone: M.fail }),
  "catchTags with orElse": (M) => M.catchTags({ Busy: recovering(M, "busy") }, recovering(M, "other")),
  catchIf: (M) => M.catchIf(isBusy, recovering(M, "busy")),
  "catchIf with orElse": (M) => M.catchIf(isBusy, recovering(M, "busy"), recovering(M, "other")),
  catchDefect: (M) => M.catchDefect(recovering(M, "defect")),
  catchCause: (M) => M.catchCause((cause) => M.succeed(reasons(cause))),
  orDie: (M) => M.orDie,
  mapError: (M) => M.mapError((error) => [error]),
  mapBoth: (M) => M.mapBoth({ onElement: (a) => a, onError: (error) => [error] }),
  tapError: (M, log) => M.tapError((error) => Effect.sync(() => log.push(error))),
  "tapError that fails": (M) => M.tapError(() => Effect.fail("tap")),
  tapCause: (M, log) => M.tapCause((cause) => Effect.sync(() => log.push(reasons(cause)))),
  "tapCause that fails": (M) => M.tapCause(() => Effect.fail("tap")),
  onError: (M, log) => M.onError((cause) => Effect.sync(() => log.push(reasons(cause)))),
  retry: (M) => M.retry(Schedule.recurs(0)),
  result: (M) => (self) => (M === S ? S.flatMapCap(S.result(S.map(self, Result.succeed)), S.emit) : M.result(self))
}

const outcome = (M, source, handler) =>
  Effect.gen(function* () {
    const log = []
    const stream = M.concat(M.succeed(1), source(M)).pipe(handler(M, log))
    const exit = yield* Effect.exit(M.runForEach(stream, (a) => Effect.sync(() => log.push(a))))
    return [log, Exit.isSuccess(exit) ? "ended" : reasons(exit.cause)]
  })

describe.each(Object.entries(handlers))("%s", (handlerName, handler) => {
  // Stream's finalizer turns the error into a defect at once. Ours leaves it typed (G4), up to a handler that removes it.
  it.effect("an error, and then a finalizer's defect", () =>
    Effect.gen(function* () {
      const finalized = (M) => M.ensuring(M.fail(busy), Effect.die("bug"))
      const removes = /^(catch$|catchTag|catchIf|orDie|retry|result)/.test(handlerName)
      const model = removes ? finalized : sources["an error and a defect"]
      expect(yield* outcome(S, finalized, handler)).toEqual(yield* outcome(Stream, model, handler))
    })
  )

  for (const [name, source] of Object.entries(sources))
    it.effect(name, () =>
      Effect.gen(function* () {
        expect(yield* outcome(S, source, handler)).toEqual(yield* outcome(Stream, source, handler))
      })
    )
})

describe("an error that comes with a defect is a defect too, after what has no namesake in Stream", () => {
  const both = S.ensuring(S.fail(busy), Effect.die("bug"))
  const effects = {
    resume: S.runDrain(S.resume(both, () => S.cap("resumed"), Schedule.recurs(1))),
    firstSuccessOf: S.runDrain(S.firstSuccessOf([both, S.cap("second")])),
    "CappedList.fromStream": L.fromStream(S.toStream(both))
  }
  for (const [name, effect] of Object.entries(effects))
    it.effect(name, () =>
      Effect.map(Effect.exit(effect), (exit) =>
        expect(reasons(exit.cause)).toEqual([
          ["Die", busy],
          ["Die", "bug"]
        ])
      )
    )

  const progress = P.gen(function* () {
    try {
      yield* P.fail(busy)
    } finally {
      // oxlint-disable-next-line no-unsafe-finally
      throw boom
    }
  })
  const pure = {
    orElse: P.orElse(P.done),
    catchTag: P.catchTag("Busy", P.done),
    "catchTag of another tag": P.catchTag("Gone", P.done),
    result: P.result,
    firstSuccessOf: (self) => P.firstSuccessOf([self, P.done(1)]),
    race: (self) => P.race([self, P.andThen(P.step(0), P.done(1))])
  }
  for (const [name, handler] of Object.entries(pure))
    it.effect(`Progress.${name}`, () =>
      Effect.map(Effect.exit(S.runDrain(S.fromProgress(handler(progress)))), (exit) =>
        expect(reasons(exit.cause)).toEqual([
          ["Die", busy],
          ["Die", boom]
        ])
      )
    )
})

describe("a second error that the handler's type has removed does not pass with the first", () => {
  for (const name of ["catchTag", "catchIf", "catchTags"]) {
    const handler = name === "catchTags" ? (M) => M.catchTags({ Busy: recovering(M, "busy") }) : handlers[name]
    const source = (M) => failing(M, Cause.fail(gone), Cause.fail(busy), Cause.fail("third"))
    it.effect(name, () =>
      Effect.map(outcome(S, source, handler), (end) =>
        expect(end).toEqual([
          [1],
          [
            ["Fail", gone],
            ["Fail", "third"]
          ]
        ])
      )
    )
  }
})

it.effect("onError also runs when the stream is interrupted or stopped, and tapCause does not", () =>
  Effect.gen(function* () {
    const log = []
    const note = (name) => (cause) => Effect.sync(() => log.push([name, Cause.hasInterruptsOnly(cause)]))
    const watched = S.concat(S.emit(1), S.never).pipe(S.tapCause(note("tapCause")), S.onError(note("onError")))
    yield* S.runHead(watched)
    const fiber = yield* Effect.forkChild(S.runDrain(watched))
    yield* Effect.andThen(settle, Fiber.interrupt(fiber))
    yield* S.runDrain(S.onError(S.emit(1), note("at the cap")))
    expect(log).toEqual([
      ["onError", true],
      ["onError", true]
    ])
  })
)

it.effect("firstSuccessOf keeps a failed stream's elements, closes it first, and asks for none after a success", () =>
  Effect.gen(function* () {
    const log = []
    const attempt = (n, ending) => {
      log.push(`open ${n}`)
      return S.concatRight(S.emit(n), ending).pipe(S.ensuring(Effect.sync(() => log.push(`close ${n}`))))
    }
    const streams = L.map(L.range(1, Infinity), (n) => attempt(n, n === 2 ? S.cap("cap") : S.fail(n)))
    expect(yield* S.runCollect(S.firstSuccessOf(streams))).toEqual([[1, 2], "cap"])
    expect(log).toEqual(["open 1", "close 1", "open 2", "close 2"])
    const errors = (streams) => Effect.flip(S.runDrain(S.firstSuccessOf(streams)))
    expect([yield* errors([S.fail(busy), S.fail(gone)]), yield* errors([])]).toEqual([[busy, gone], []])
  })
)

it.effect("onInterrupt gets each run's snapshot when it is cut short, and nothing when it ends by itself", () =>
  Effect.gen(function* () {
    const seen = []
    const watch = S.onInterrupt(({ count, last }) => Effect.sync(() => seen.push([count, ...Option.toArray(last)])))
    const watched = watch(S.concat(S.make("a", undefined), S.never))
    yield* S.runHead(watched)
    yield* Effect.exit(S.runForEach(watched, Effect.fail))
    for (const stream of [watched, watch(S.never)]) {
      const fiber = yield* Effect.forkChild(S.runDrain(stream))
      yield* Effect.andThen(settle, Fiber.interrupt(fiber))
    }
    for (const stream of [S.emit(1), S.fail(busy), S.die("bug")]) yield* Effect.exit(S.runDrain(watch(stream)))
    yield* S.runDrain(S.fromFrames(S.toStream(watch(S.concat(S.emit({ _tag: "Cap" }), S.never)))))
    expect(seen).toStrictEqual([[1, "a"], [1, "a"], [2, undefined], [0]])
  })
)

it("Progress.catchTag keeps the steps, and leaves other errors alone or gives them to orElse", () => {
  const run = (error, ...rest) =>
    P.collect(
      P.andThen(P.step(1), P.fail(error)).pipe(
        P.catchTag(["Busy"], () => P.andThen(P.step(2), P.done("later")), ...rest)
      )
    )
  expect(run(busy)).toEqual([[1, 2], Result.succeed("later")])
  expect(run(gone)).toEqual([[1], Result.fail(gone)])
  expect(run(gone, P.done)).toEqual([[1], Result.succeed(gone)])
})

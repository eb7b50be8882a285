import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter, Stopped } from "capped-list"
import { Cause, Effect, Option, Result, Tracer } from "effect"
import { boom } from "../../support/probe.ts"
import { eventsOf, logsOf } from "../run.ts"

const stuck = S.concatRight(S.emit(1), S.fromEffectCap(Effect.never))
const late = S.deadline(stuck, 50)
const ending = (cap) => S.fromIterable([1], cap)
const stopped = (reason) => new Stopped.Stopped({ reason, count: 1, last: Option.some(1) })
const itself = (cap) => cap
const throwing = () => {
  throw boom
}

it.effect.each([
  // The stream, its verdict, the word for its end, and what `track` and `log` write after that.
  ["deadline", late, undefined, "interrupted", "Deadline", "Deadline"],
  ["idleTimeout", S.idleTimeout(stuck, 50), undefined, "interrupted", "Idle", "Idle"],
  ["an abort", S.abortOn(stuck, AbortSignal.abort(new Error("a\nb"))), undefined, "interrupted", "a\\nb", "a\\nb"],
  ["a stop with no reason", S.interruptWhen(stuck, Effect.sleep(50)), undefined, "interrupted", "at 1", undefined],
  ["a stop inside a stop", S.idleTimeout(late, 500), undefined, "interrupted", "Deadline", "Deadline"],
  ["a stop inside take", S.take(late, 5), undefined, "interrupted", "Deadline", "Deadline"],
  ["a bare stop", ending(stopped("Limit")), undefined, "interrupted", "Limit", "Limit"],
  ["a stop as an error", S.unwrapResult(late), undefined, "failed", ...Array(2).fill(stopped("Deadline").message)],
  ["a deadline that is met", S.deadline(ending("ok"), 50), undefined, "done", "at 1", /ok/],
  ["a failure that nobody judges", ending(Result.fail("no")), undefined, "failed", "no", "no"],
  ["a failure in time", S.take(S.deadline(ending(Result.fail("no")), 50), 5), undefined, "failed", "no", "no"],
  ["a failure that is good enough", ending(Result.fail("no")), () => Result.void, "done", "at 1", /no/],
  ["a success", ending(Result.succeed("3\x1b rows")), itself, "done", "3\\x1b rows", "3\\x1b rows"],
  ["a success with no text", ending("cap"), () => Result.void, "done", "at 1", "cap"],
  ["a failure", ending(Result.fail("conflict")), itself, "failed", "conflict", "conflict"],
  ["a failure that is an Error", ending(Result.fail(new Error("full"))), itself, "failed", "full", "full"],
  ["a failure that is a stop", late, itself, "interrupted", "Deadline", "Deadline"],
  ["a stop that is good enough", late, () => Result.succeed("best so far"), "done", "best so far", "best so far"],
  ["an error, which is not judged", S.fail("no"), () => Result.void, "failed", "no", "no"],
  ["a verdict that throws", ending("cap"), throwing, "done", "(could not be shown)", "(could not be shown)"],
  ["a verdict that is no Result", ending("cap"), itself, "done", "(could not be shown)", "(could not be shown)"],
  ["a broken verdict on a stop", late, throwing, "interrupted", "Deadline", "Deadline"]
])("track and log end alike: $0", ([, stream, verdict, word, tracked, logged]) =>
  Effect.gen(function* () {
    const [line] = yield* logsOf(Reporter.track(stream, { label: "job", verdict, message: (n) => `at ${n}` }))
    expect([line.split("  ")[0], line.split("  ").at(-1)]).toEqual([`Info job: ${word}`, tracked])
    const [, , said, ...detail] = (yield* logsOf(Reporter.log(stream, { label: "a: job", verdict }))).at(-1).split(": ")
    expect([said, detail.join(": ")]).toEqual([word, logged?.test ? expect.stringMatching(logged) : (logged ?? "")])
  })
)

it.effect("a handler and the span get the verdict, once, and the consumer gets the cap", () =>
  Effect.gen(function* () {
    const [spans, caps, judged] = [[], [], []]
    const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
    const last = (stream) =>
      S.runDrain(Reporter.track(stream, { label: "job", verdict: (cap) => (judged.push(cap), cap) })).pipe(
        Effect.map((cap) => caps.push(cap)),
        Effect.withTracer(tracer),
        eventsOf,
        Effect.map((events) => events.at(-1))
      )
    const [good, bad] = [Result.succeed("ok"), Result.fail("no")]
    expect(yield* last(ending(good))).toMatchObject({ _tag: "Done", cap: good, message: Option.some("ok") })
    expect(yield* last(ending(bad))).toMatchObject({ _tag: "Fail", cause: Cause.fail("no") })
    expect(yield* last(late)).toMatchObject({ _tag: "Interrupted", stopped: { reason: "Deadline", count: 1 } })
    expect(spans.map((span) => span.attributes.get("outcome"))).toEqual(["done", "failed", "interrupted"])
    expect(caps).toEqual([good, bad, Result.fail(stopped("Deadline"))])
    expect(judged).toEqual(caps)
  })
)

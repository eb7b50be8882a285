import { CappedStream as S, Reporter, type Stopped } from "capped-list"
import { Context, Effect, Layer, Result, Schema, type Scope, type Stdio, Stream, type Terminal } from "effect"
import { expectTypeOf } from "vitest"

type Cap = Result.Result<string, Stopped.Stopped<"Deadline", number>>
type Timed = S.CappedStream<number, Cap, "error", "service">
declare const timed: Timed
const label = "job"

// The callbacks infer in `pipe` and data-first.
const inPipe = timed.pipe(
  Reporter.track({ label, total: (n) => n + 1, verdict: (cap) => Result.map(cap, (text) => text.trim()) }),
  Reporter.log({ label, format: (n) => n.toFixed(), verdict: (cap) => Result.map(cap, (text) => text.trim()) }),
  Reporter.track({ label, message: (n) => n.toFixed(), fraction: (n) => n / 2 }),
  Reporter.log({ label, format: (n) => n.toFixed() })
)
expectTypeOf(inPipe).toEqualTypeOf<Timed>()
const dataFirst = Reporter.log(Reporter.track(timed, { label, verdict: (cap) => cap }), {
  label,
  verdict: (cap) => cap
})
expectTypeOf(dataFirst).toEqualTypeOf<Timed>()

// Options that were made elsewhere, and a verdict on a wider type, leave the cap's type alone.
declare const plain: Reporter.TrackOptions<number>
declare const judging: Reporter.TrackOptions<number, Result.Result<string, unknown>>
const wide = (cap: Result.Result<string, unknown>) => cap
const madeElsewhere = timed.pipe(Reporter.track(plain), Reporter.track(judging))
expectTypeOf(madeElsewhere).toEqualTypeOf<Timed>()
const widelyJudged = timed.pipe(Reporter.track({ label, verdict: wide }), Reporter.log({ label, verdict: wide }))
expectTypeOf(widelyJudged).toEqualTypeOf<Timed>()
const voidVerdict = timed.pipe(Reporter.track({ label, verdict: () => Result.void }))
expectTypeOf(voidVerdict).toEqualTypeOf<Timed>()

// Explicit type arguments, and an operator that is kept for any cap.
const kept = Reporter.track<number>({ label })
expectTypeOf(kept(timed)).toEqualTypeOf<Timed>()
expectTypeOf(Reporter.log<number>({ label })<Cap, "error", "service">(timed)).toEqualTypeOf<Timed>()
expectTypeOf(Reporter.track<number, Cap, "error", "service">(timed, plain)).toEqualTypeOf<Timed>()

// @ts-expect-error a verdict on another cap
Reporter.track(timed, { label, verdict: (cap: number) => Result.fail(cap) })
// @ts-expect-error a verdict on another cap
timed.pipe(Reporter.track({ label, verdict: (cap: number) => Result.fail(cap) }))
// @ts-expect-error a success is a text, or nothing
Reporter.track(timed, { label, verdict: () => Result.succeed(1) })

// Code that is generic in the stream.
export const reported = <A, C, E, R>(self: S.CappedStream<A, C, E, R>): S.CappedStream<A, C, E, R> =>
  self.pipe(Reporter.track({ label }), Reporter.log({ label }))
const endless = S.fail("no").pipe(Reporter.track({ label }))
expectTypeOf(endless).toEqualTypeOf<S.CappedStream<never, never, string>>()

// A group leaves the type of an Effect or a stream alone, also in generic code.
type Work = Effect.Effect<number, "error", Scope.Scope>
declare const work: Work
const grouped = work.pipe(Reporter.group({ label }), Reporter.group({ label, total: 2, weight: 3 }))
expectTypeOf(grouped).toEqualTypeOf<Work>()
const groupedStream = timed.pipe(Reporter.group({ label }))
expectTypeOf(groupedStream).toEqualTypeOf<Timed>()
expectTypeOf(Reporter.group(work, { label })).toEqualTypeOf<Work>()
expectTypeOf(Reporter.group(timed, { label })).toEqualTypeOf<Timed>()
const Port = Context.Service<"Port", number>("Port")
expectTypeOf(Reporter.group({ label })(Port)).toEqualTypeOf<Effect.Effect<number, never, "Port">>()
export const groupedEffect = <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  self.pipe(Reporter.group({ label }))
export const groupedAnyStream = <A, C, E, R>(self: S.CappedStream<A, C, E, R>): S.CappedStream<A, C, E, R> =>
  self.pipe(Reporter.group({ label }))
// @ts-expect-error Effect's Stream is neither
Reporter.group(Stream.make(1), { label })

const resumedGroup = work.pipe(Reporter.group({ label, total: 2, initial: 1, transient: true }))
expectTypeOf(resumedGroup).toEqualTypeOf<Work>()
expectTypeOf(Reporter.track(timed, { label, transient: true })).toEqualTypeOf<Timed>()
expectTypeOf<(Reporter.Event | Reporter.TaskEvent)["transient"]>().toEqualTypeOf<boolean | undefined>()

// Events keep the Effect's types, through a replay too.
const replayed = work.pipe(Reporter.events, Reporter.replay)
expectTypeOf(replayed).toEqualTypeOf<S.CappedStream<Reporter.TaskEvent, number, "error", Scope.Scope>>()
const decoded = Schema.decodeUnknownSync(Reporter.TaskEvent)({})
if (decoded._tag === "Fail") expectTypeOf(decoded.reason).toEqualTypeOf<string>()

// Several reporters need what each needs.
const all = Reporter.layerAll(
  Reporter.layerTerminal,
  Reporter.layerLog,
  Reporter.layer(() => Port),
  Layer.effectDiscard(Effect.fail("error" as const))
)
expectTypeOf(all).toEqualTypeOf<Layer.Layer<never, "error", Stdio.Stdio | Terminal.Terminal | "Port">>()
expectTypeOf(Reporter.layerAll()).toEqualTypeOf<Layer.Layer<never>>()

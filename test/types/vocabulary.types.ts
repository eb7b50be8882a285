// Compiled by types.test.ts, and never run.
import { CappedList as L, CappedSchema, CappedStream as S, Frame, Progress as P, type Stopped } from "capped-list"
import {
  type Cause,
  Context,
  Data,
  Effect,
  Layer,
  type Option,
  pipe,
  type Pull,
  type Queue,
  Result,
  Schema,
  type Scope,
  Sink,
  Stream
} from "effect"
import type { NonEmptyArray, NonEmptyReadonlyArray } from "effect/Array"
import { expectTypeOf as type } from "vitest"

class Busy extends Data.TaggedError("Busy") {}
class Gone extends Data.TaggedError("Gone") {}
class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}

type Of<A, Cap = string, E = Busy | Gone, R = Database> = S.CappedStream<A, Cap, E, R>
declare const stream: Of<number>
declare const plain: S.CappedStream<number, string, Busy>
declare const inner: S.CappedStream<boolean, void, "inner", Scope.Scope>
declare const effect: <A>(a: A) => Effect.Effect<A, "effect">

// Making
declare const queue: Queue.Queue<number, Busy | Cause.Done<string>>
declare const endless: Queue.Queue<number>
type(S.fromQueue(queue)).toEqualTypeOf<S.CappedStream<number, string, Busy>>()
type(S.fromQueue(endless)).toEqualTypeOf<S.CappedStream<number, never>>()
type(S.make(1, 2)).toEqualTypeOf<S.CappedStream<1 | 2>>()

// Elements
type(stream.pipe(S.as("a"), S.intersperse(0), S.prepend([true]))).toEqualTypeOf<Of<string | number | boolean>>()
type(stream.pipe(S.filterEffect((n) => effect(n > 0)))).toEqualTypeOf<Of<number, string, Busy | Gone | "effect">>()
type(stream.pipe(S.filterMapEffect((n) => Effect.succeed(Result.succeed([n]))))).toEqualTypeOf<Of<Array<number>>>()
type(
  stream.pipe(
    S.scanEffect(
      () => "",
      (s, n) => Effect.succeed(s + n)
    )
  )
).toEqualTypeOf<Of<string>>()
type(
  stream.pipe(
    S.dropUntil((n) => n > 0),
    S.changesWith((a, b) => a === b),
    S.changes,
    S.sliding(2)
  )
).toEqualTypeOf<Of<NonEmptyArray<number>>>()
type(stream.pipe(S.groupAdjacentBy((n) => n > 0))).toEqualTypeOf<Of<readonly [boolean, NonEmptyArray<number>]>>()
type(stream.pipe(S.takeUntil((n) => n > 0, { excludeLast: true }))).toEqualTypeOf<Of<number, Option.Option<string>>>()
type(stream.pipe(S.transduce(Sink.take<number>(2)))).toEqualTypeOf<Of<Array<number>>>()
type(
  stream.pipe(
    S.mapAccum(
      () => 0,
      (sum, n) => [sum + n, `${n}`],
      { onHalt: (sum) => [`${sum}`] }
    )
  )
).toEqualTypeOf<Of<string>>()
type(stream.pipe(S.mapBoth({ onElement: (n) => [n], onError: (e) => e._tag }))).toEqualTypeOf<
  Of<Array<number>, string, "Busy" | "Gone">
>()
type(stream.pipe(S.mapBoth({ onElement: (n) => [n], onCap: (s) => s.length }))).toEqualTypeOf<
  Of<Array<number>, number>
>()
type(S.mapBoth(stream, { onElement: (n) => [n], onCap: (s) => s.length })).toEqualTypeOf<Of<Array<number>, number>>()
type(S.mapBoth<number, string, number, number>({ onElement: (n) => n, onCap: (s) => s.length })(stream)).toEqualTypeOf<
  Of<number, number>
>()
// @ts-expect-error: there are no chunks
S.range(1, 9, 3)

// Totals
interface Summary {
  readonly file: string
  readonly rows: string
}
declare const summarized: L.CappedList<number, Summary>
type(
  S.asVoid(stream).pipe(
    S.summarizeAs("rows", 0, (rows) => rows + 1),
    S.summarizeAs("text", "", (text, n) => text + n.toFixed())
  )
).toEqualTypeOf<Of<number, { readonly rows: number; readonly text: string }>>()
type(L.summarizeAs(summarized, "rows", 0, (sum, n) => sum + n)).toEqualTypeOf<
  L.CappedList<number, { readonly file: string; readonly rows: number }>
>()
const distinct = () => new Set<number>()
type(
  S.asVoid(stream).pipe(
    S.summarizeWith("seen", distinct, (seen, n) => seen.add(n)),
    S.summarizeWith(
      "size",
      () => new Set<string>(),
      (seen, n) => seen.add(n.toFixed()),
      (seen) => seen.size
    )
  )
).toEqualTypeOf<Of<number, { readonly seen: Set<number>; readonly size: number }>>()
type(
  L.summarizeWith(
    summarized,
    "rows",
    distinct,
    (seen, n) => seen.add(n),
    (seen) => seen.size
  )
).toEqualTypeOf<L.CappedList<number, { readonly file: string; readonly rows: number }>>()
// @ts-expect-error: the state must be made by a function
L.summarizeWith(summarized, "seen", distinct(), (seen) => seen)
// @ts-expect-error: a string is no record
S.summarizeAs(stream, "rows", 0, (rows) => rows + 1)
// @ts-expect-error: nor is an Option
S.summarizeAs(S.take(S.asVoid(stream), 1), "rows", 0, (rows) => rows + 1)

// Errors
const isBusy = (error: Busy | Gone): error is Busy => error._tag === "Busy"
type(stream.pipe(S.catchTags({ Busy: (busy) => S.cap(busy) }))).toEqualTypeOf<Of<number, string | Busy, Gone>>()
type(S.catchTags(stream, { Busy: () => inner, Gone: (gone) => S.fail(gone._tag) })).toEqualTypeOf<
  Of<number | boolean, string | void, "inner" | "Gone", Database | Scope.Scope>
>()
type(stream.pipe(S.catchTags({ Busy: () => S.cap("") }, (gone) => S.fail([gone])))).toEqualTypeOf<
  Of<number, string, Array<Gone>>
>()
// @ts-expect-error: no error has this tag
S.catchTags(stream, { Busy: () => inner, Other: () => inner })
type(stream.pipe(S.catchIf(isBusy, (busy) => S.cap(busy)))).toEqualTypeOf<Of<number, string | Busy, Gone>>()
type(
  stream.pipe(
    S.catchIf(
      (error) => error.message === "",
      () => S.cap("")
    )
  )
).toEqualTypeOf<Of<number>>()
type(
  S.catchIf(
    stream,
    isBusy,
    () => S.cap(""),
    (gone) => S.cap(gone)
  )
).toEqualTypeOf<Of<number, string | Gone, never>>()
type(
  stream.pipe(
    S.catchDefect(() => S.cap(0)),
    S.orDie
  )
).toEqualTypeOf<Of<number, string | number, never>>()
type(
  stream.pipe(
    S.tapCause((cause) => effect(cause.reasons)),
    S.onError((cause) => Effect.log(cause))
  )
).toEqualTypeOf<Of<number, string, Busy | Gone | "effect">>()
type(stream.pipe(S.provideContext(Context.make(Database, { name: "" })))).toEqualTypeOf<
  Of<number, string, Busy | Gone, never>
>()
declare const progress: P.Progress<string, number, Busy | Gone>
type(progress.pipe(P.catchTag("Busy", (busy) => P.done(busy)))).toEqualTypeOf<P.Progress<string, number | Busy, Gone>>()
type(P.catchTag(progress, ["Busy", "Gone"], () => P.done(0))).toEqualTypeOf<P.Progress<string, number>>()

// Reading
type(stream.pipe(S.runLast)).toEqualTypeOf<Effect.Effect<[Option.Option<number>, string], Busy | Gone, Database>>()
type(
  stream.pipe(
    S.runFoldEffect(
      () => 0,
      (sum, n) => effect(sum + n)
    )
  )
).toEqualTypeOf<Effect.Effect<[number, string], Busy | Gone | "effect", Database>>()
type(S.toPull(plain)).toEqualTypeOf<
  Effect.Effect<Pull.Pull<NonEmptyReadonlyArray<number>, Busy, string>, never, Scope.Scope>
>()
type(plain.pipe(S.peel(Sink.take<number>(1)))).toEqualTypeOf<
  Effect.Effect<[Array<number>, typeof plain], Busy, Scope.Scope>
>()

// Merging
type(stream.pipe(S.merge(plain))).toEqualTypeOf<Of<number, [string, string]>>()
type(stream.pipe(S.merge(plain, { haltStrategy: "left" }))).toEqualTypeOf<Of<number, [string, Option.Option<string>]>>()
type(S.merge(stream, plain, { haltStrategy: "either" })).toEqualTypeOf<
  Of<number, [Option.Option<string>, Option.Option<string>]>
>()
type(S.merge<number, string, Busy, never>(plain)(stream)).toEqualTypeOf<Of<number, [string, string]>>()

// A function whose later arguments are optional: with no call, with an empty one, with options, and data-first.
type Merged = Of<number, Array<string>>
type(pipe([stream], S.mergeAll)).toEqualTypeOf<Merged>()
type(pipe([stream], S.mergeAll())).toEqualTypeOf<Merged>()
type(pipe([stream], S.mergeAll({ concurrency: 2, bufferSize: 1 }))).toEqualTypeOf<Merged>()
type(S.mergeAll(new Set([stream, plain]), { concurrency: "unbounded" })).toEqualTypeOf<Merged>()
type(S.mergeAll<typeof stream>([plain], { concurrency: 2 })).toEqualTypeOf<Merged>()
type(S.mergeAll([])).toEqualTypeOf<S.CappedStream<never, Array<never>>>()
export const mergeAny = <A, Cap>(all: Array<S.CappedStream<A, Cap>>): S.CappedStream<A, Array<Cap>> => S.mergeAll(all)
export const mergeSome = <T extends Of<unknown>>(all: Array<T>) => [
  S.runDrain(S.mergeAll(all)),
  S.runDrain(S.mergeAll<T>(all))
]
export const mergeFrom = <All extends Iterable<Of<number>>>(all: All): Merged => S.mergeAll(all)
// @ts-expect-error: no such option
S.mergeAll([stream], { concurrency: 2, unordered: true })

const nested = S.as(stream, inner)
type Flat = Of<boolean, string, Busy | Gone | "inner", Database | Scope.Scope>
type(nested.pipe(S.flatten)).toEqualTypeOf<Flat>()
type(nested.pipe(S.flatten())).toEqualTypeOf<Flat>()
type(nested.pipe(S.flatten({ concurrency: 2 }))).toEqualTypeOf<Flat>()
type(S.flatten(nested, { concurrency: 2, bufferSize: 1 })).toEqualTypeOf<Flat>()
type(stream.pipe(S.grouped(2), S.flatten)).toEqualTypeOf<Of<number>>()
export const flattenAny = <A, Cap, E>(all: S.CappedStream<S.CappedStream<A>, Cap, E>): S.CappedStream<A, Cap, E> =>
  S.flatten(all)
// @ts-expect-error: the inner caps would be lost
S.flatten(S.as(stream, plain))

type(plain.pipe(S.toReadableStream)).toEqualTypeOf<ReadableStream<number>>()
type(plain.pipe(S.toReadableStream())).toEqualTypeOf<ReadableStream<number>>()
type(plain.pipe(S.toReadableStream({ strategy: { highWaterMark: 2 } }))).toEqualTypeOf<ReadableStream<number>>()
type(plain.pipe(S.toReadableStream({ strategy: new CountQueuingStrategy({ highWaterMark: 2 }) }))).toEqualTypeOf<
  ReadableStream<number>
>()
type(S.toReadableStream(plain, { strategy: { size: (n) => n } })).toEqualTypeOf<ReadableStream<number>>()
// @ts-expect-error: it needs a service
S.toReadableStream(stream)

type(L.make(1).pipe(L.format)).toEqualTypeOf<string>()
type(pipe(summarized, L.format)).toEqualTypeOf<string>()
type(L.format<number, Summary>(summarized, { limit: 1 })).toEqualTypeOf<string>()

type(pipe([1], S.fromIterable)).toEqualTypeOf<S.CappedStream<number>>()
type(pipe(summarized, L.fromIterable)).toEqualTypeOf<typeof summarized>()
type(Effect.map(Effect.succeed(new Set([1])), S.fromIterable)).toEqualTypeOf<Effect.Effect<S.CappedStream<number>>>()
type(S.fromIterable<number>([1])).toEqualTypeOf<S.CappedStream<number>>()
type(S.fromIterable<number, string>([1], "a")).toEqualTypeOf<S.CappedStream<number, string>>()
type(S.fromIterable<number, Summary>(summarized)).toEqualTypeOf<S.CappedStream<number, Summary>>()
type(S.fromIterable(summarized, 0)).toEqualTypeOf<S.CappedStream<number, number>>()
type(S.fromIterable([1], undefined)).toEqualTypeOf<S.CappedStream<number, undefined>>()
export const literal: L.CappedList<"a", { readonly _tag: "End" }> = L.fromIterable(["a"], { _tag: "End" })
export const capped = <A, Cap>(all: Iterable<A>, cap: Cap): Array<L.CappedList<A, Cap>> => [
  L.fromIterable(all, cap),
  L.fromIterable<A, Cap>(all, cap)
]
export const uncapped = <A>(all: Iterable<A>): L.CappedList<A> => L.fromIterable(all)
// @ts-expect-error: an array returns no string
S.fromIterable<number, string>([1])
type(pipe([P.done(1)], P.all)).toEqualTypeOf<P.Progress<never, Array<number>>>()

// Frames
const FrameSchema = CappedSchema.Frame(Schema.String, Schema.Int)
declare const decoded: Stream.Stream<typeof FrameSchema.Type, Busy, Database>
type(S.fromFrames(decoded)).toEqualTypeOf<Of<string, number, Busy | Frame.FrameError>>()
type(decoded.pipe(S.fromFrames)).toEqualTypeOf<Of<string, number, Busy | Frame.FrameError>>()
type(S.fromFrames<string, number, Busy, Database>(decoded)).toEqualTypeOf<Of<string, number, Busy | Frame.FrameError>>()
type(S.fromFrames(S.toFrames(plain))).toEqualTypeOf<S.CappedStream<number, string, Busy | Frame.FrameError>>()
type(S.fromFrames(Stream.succeed(Frame.next(1)))).toEqualTypeOf<S.CappedStream<number, never, Frame.FrameError>>()
export const framed = <A, Cap>(frames: Stream.Stream<Frame.Frame<A, Cap>>): S.CappedStream<A, Cap, Frame.FrameError> =>
  S.fromFrames(frames)

// `mergeAll` keeps a tuple's caps apart.
const both = [stream, S.cap(1 as number)] as const
type(S.mergeAll(both, { concurrency: 2 })).toEqualTypeOf<Of<number, [string, number]>>()
type(pipe(both, S.mergeAll)).toEqualTypeOf<Of<number, [string, number]>>()
type(pipe(both, S.mergeAll({ concurrency: 2 }))).toEqualTypeOf<Of<number, [string, number]>>()
type(S.mergeAll([...both].reverse())).toEqualTypeOf<Of<number, Array<string | number>>>()
export const mergeAsBefore: Of<number, Array<string | number>> = S.mergeAll([stream, S.cap(1)])
export const mergeTwo = <A, Cap>(one: S.CappedStream<A, Cap>): S.CappedStream<A, Array<Cap>> => S.mergeAll([one, one])

type Delta = { readonly type: "delta"; readonly text: string }
type Finish = { readonly type: "finish"; readonly tokens: number }
declare const parts: Stream.Stream<Delta | Finish, Busy, Database>
type Answer<A, Cap> = S.CappedStream<A, Cap, Busy | Frame.FrameError, Database>
const isFinish = (part: Delta | Finish) => part.type === "finish"
type(S.fromStreamWithCap(parts, (part) => part.type === "finish")).toEqualTypeOf<Answer<Delta, Finish>>()
type(parts.pipe(S.fromStreamWithCap((part) => part.type === "finish"))).toEqualTypeOf<Answer<Delta, Finish>>()
type(parts.pipe(S.fromStreamWithCap(isFinish))).toEqualTypeOf<Answer<Delta, Finish>>()
type(parts.pipe(S.fromStreamWithCap((part) => part.type.length > 5))).toEqualTypeOf<
  Answer<Delta | Finish, Delta | Finish>
>()
type(stream.pipe(S.sample("1 second"))).toEqualTypeOf<Of<number, string>>()
type(parts.pipe(S.fromStream, S.sample(1, { always: (part) => part.type === "finish" }))).toEqualTypeOf<
  Of<Delta | Finish, void, Busy>
>()
type(S.sample(stream, 1, { always: (n) => n > 1 })).toEqualTypeOf<Of<number>>()
// @ts-expect-error: the elements are numbers
stream.pipe(S.sample(1, { always: (text: string) => text === "" }))
type(S.firstSuccessOf([stream, inner])).toEqualTypeOf<
  Of<number | boolean, string | void, Array<Busy | Gone | "inner">, Database | Scope.Scope>
>()
type(
  plain.pipe(S.onInterrupt(({ last }) => (type(last).toEqualTypeOf<Option.Option<number>>(), Database)))
).toEqualTypeOf<Of<number, string, Busy>>()
type(S.onInterrupt(plain, Effect.log)).toEqualTypeOf<typeof plain>()
type(plain.pipe(S.onInterrupt(Effect.log))).toEqualTypeOf<typeof plain>()
// @ts-expect-error: a finalizer cannot fail
S.onInterrupt(plain, effect)

// The mix-ups of docs/recipes.md.
// @ts-expect-error: a Stream is no CappedStream
S.runCollect(parts)
// @ts-expect-error: nor the reverse
Stream.runCollect(stream)
S.gen(function* () {
  // @ts-expect-error: a Stream cannot be yielded
  yield* parts
})

// Two stops merged into one Result, as docs/interruption.md has it.
type(stream.pipe(S.idleTimeout(1), S.deadline(1), S.mapCap(Result.flatMap((inner) => inner)))).toEqualTypeOf<
  Of<number, Result.Result<string, Stopped.Stopped<"Idle", number> | Stopped.Stopped<"Deadline", number>>>
>()

// The stub of docs/testing.md.
class Users extends Context.Service<Users, { readonly count: Effect.Effect<number>; readonly all: () => Of<number> }>()(
  "Users"
) {}
type(Layer.mock(Users, { all: () => S.die("not mocked") })).toEqualTypeOf<Layer.Layer<Users>>()

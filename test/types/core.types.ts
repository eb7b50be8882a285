// Compiled by types.test.ts, and never run.
import { CappedList as L, CappedStream as S, type Frame, Progress as P, type Stopped } from "capped-list"
import {
  Context,
  Data,
  Effect,
  type Exit,
  Layer,
  Option,
  Order,
  pipe,
  Result,
  Schedule,
  type Scope,
  Stream
} from "effect"
import { Csv } from "effect/encoding"
import { expectTypeOf as type } from "vitest"

class Busy extends Data.TaggedError("Busy") {}
class Gone extends Data.TaggedError("Gone") {}
class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}

declare const list: L.CappedList<number, string>
declare const mixed: L.CappedList<number | string, boolean>
declare const stream: S.CappedStream<number, string, Busy | Gone, Database>

// Lists
type(L.make(1, "a")).toEqualTypeOf<L.CappedList<number | string>>()
type(L.fromIterable([1])).toEqualTypeOf<L.CappedList<number>>()
type(L.fromIterable(new Set([1]))).toEqualTypeOf<L.CappedList<number>>()
type(L.fromIterable([1], "a")).toEqualTypeOf<L.CappedList<number, string>>()
type(L.fromIterable(list)).toEqualTypeOf<L.CappedList<number, string>>()
type(
  L.gen(function* () {
    return yield* list
  })
).toEqualTypeOf<L.CappedList<number, string>>()
type(L.unfold(0, (n) => (n < 3 ? Result.succeed([`${n}`, n + 1]) : Result.fail(n)))).toEqualTypeOf<
  L.CappedList<string, number>
>()
type(
  list.pipe(
    L.map((n) => [n]),
    L.filter((ns) => ns.length > 0),
    L.take(1)
  )
).toEqualTypeOf<L.CappedList<Array<number>, Option.Option<string>>>()
type(mixed.pipe(L.filter((a) => typeof a === "string"))).toEqualTypeOf<L.CappedList<string, boolean>>()
type(
  list.pipe(
    L.concat(mixed),
    L.mapCap(([a, b]) => (b ? a : ""))
  )
).toEqualTypeOf<L.CappedList<number | string, string>>()
type(
  list.pipe(
    L.splitAt(1),
    L.flatMapCap((rest) => rest)
  )
).toEqualTypeOf<L.CappedList<number, string>>()
type(list.pipe(L.zip(mixed))).toEqualTypeOf<L.CappedList<[number, number | string], string | boolean>>()
type(
  list.pipe(
    L.scan("", (text, n) => text + n),
    L.summarize(0, (size, text) => size + text.length)
  )
).toEqualTypeOf<L.CappedList<string, [number, string]>>()
type(
  list.pipe(
    L.sort(Order.Number),
    L.insertSorted(1, Order.Number),
    L.removeFirst(1),
    L.difference([2]),
    L.reduce(0, (a, b) => a + b)
  )
).toEqualTypeOf<[number, string]>()
type(list.pipe(L.flatMap((n) => (n > 0 ? [n] : L.asVoid(list))))).toEqualTypeOf<L.CappedList<number, string>>()
type(list.pipe(L.findFirst((n) => Option.some(`${n}`)))).toEqualTypeOf<Option.Option<string>>()
type(list.pipe(L.contains(1))).toEqualTypeOf<boolean>()
type(list.pipe(L.stripPrefix([1]))).toEqualTypeOf<Option.Option<L.CappedList<number, string>>>()

// G1: a cap cannot be lost by accident.
// @ts-expect-error
L.flatMap(list, () => list)
// @ts-expect-error
L.flatten(L.of(list))
// @ts-expect-error
S.flatMap(stream, () => stream)
// @ts-expect-error
S.flatMap(stream, () => list)
// @ts-expect-error
export const lostList: L.CappedList<number> = list
// @ts-expect-error
export const lostStream: S.CappedStream<number, void, unknown, unknown> = stream

export let growing = L.make(1)
growing = L.filter(growing, (n) => n > 0)
// @ts-expect-error
L.headNonEmpty(list)
if (L.isNonEmpty(list)) type(L.headNonEmpty(list)).toEqualTypeOf<number>()

// Progress
const search = P.gen(function* () {
  yield* P.step({ _tag: "A" })
  yield* P.step("b")
  if (Math.random() > 0.5) return yield* P.fail(new Busy())
  return yield* P.done(1)
})
type Step = { readonly _tag: "A" } | "b"
type(search).toEqualTypeOf<P.Progress<Step, number, Busy>>()
type(
  search.pipe(
    P.orElse(() => P.done("x")),
    P.limit(1)
  )
).toEqualTypeOf<P.Progress<Step, number | string, Stopped.Stopped<"Limit", Step>>>()
type(
  search.pipe(
    P.andThen((n) => P.done([n])),
    P.around("in", "out")
  )
).toEqualTypeOf<P.Progress<Step | "in" | "out", Array<number>, Busy>>()
type(P.race([search, P.fail("x")])).toEqualTypeOf<P.Progress<Step, number, Array<Busy | string>>>()
type(P.all([search, P.done("x")])).toEqualTypeOf<P.Progress<Step, [number, string], Busy>>()
type(P.all({ a: search })).toEqualTypeOf<P.Progress<Step, { a: number }, Busy>>()
type(
  pipe(
    [1],
    P.forEach(() => search)
  )
).toEqualTypeOf<P.Progress<Step, Array<number>, Busy>>()
// @ts-expect-error
P.gen(function* () {
  yield* Effect.void
})

// Streams
const generated = S.gen(function* () {
  const { name } = yield* Database
  yield* S.emit({ name })
  if (name === "") return yield* new Busy()
  return (yield* stream).length
})
type(generated).toEqualTypeOf<S.CappedStream<{ readonly name: string } | number, number, Busy | Gone, Database>>()
type(
  S.gen(function* () {
    return 1
  })
).toEqualTypeOf<S.CappedStream<never, number>>()
// @ts-expect-error
S.gen(function* () {
  yield* list
})
// @ts-expect-error
S.gen(function* () {
  yield* Result.succeed(1)
})

type(stream.pipe(S.catchTag("Busy", () => S.cap(0)))).toEqualTypeOf<
  S.CappedStream<number, string | number, Gone, Database>
>()
type(S.catchTag(stream, ["Busy", "Gone"], (error) => S.emit(error._tag))).toEqualTypeOf<
  S.CappedStream<number | "Busy" | "Gone", string | void, never, Database>
>()
type(
  stream.pipe(
    S.catchTag(
      "Busy",
      () => S.cap(""),
      (gone) => S.fail(gone._tag)
    )
  )
).toEqualTypeOf<S.CappedStream<number, string, "Gone", Database>>()
type(
  stream.pipe(S.retry(Schedule.recurs(1)), S.result, S.provide(Layer.succeed(Database, { name: "" })))
).toEqualTypeOf<S.CappedStream<number, Result.Result<string, Busy | Gone>>>()
type(stream.pipe(S.deadline("1 second"), S.runDrain)).toEqualTypeOf<
  Effect.Effect<Result.Result<string, Stopped.Stopped<"Deadline", number>>, Busy | Gone, Database>
>()
type(
  stream.pipe(
    S.mapEffect((n) => Effect.succeed([n]), { concurrency: 2 }),
    S.flatMap((ns) => ns),
    S.tap(Effect.log),
    S.tapCap(Effect.log),
    S.tapError(Effect.log)
  )
).toEqualTypeOf<typeof stream>()
type(stream.pipe(S.through(Stream.map((n) => `${n}`)))).toEqualTypeOf<
  S.CappedStream<string, Option.Option<string>, Busy | Gone, Database>
>()
type(
  stream.pipe(
    S.runFoldExit(
      () => 0,
      (a, b) => a + b
    )
  )
).toEqualTypeOf<Effect.Effect<[number, Exit.Exit<string, Busy | Gone>], never, Database>>()
type(stream.pipe(S.toFrames, S.fromFrames)).toEqualTypeOf<
  S.CappedStream<number, string, Busy | Gone | Frame.FrameError, Database>
>()
type(
  stream.pipe(
    S.map(String),
    S.pipeThroughChannel(Csv.decodeString()),
    S.map((row) => row.length)
  )
).toEqualTypeOf<S.CappedStream<number, string, Busy | Gone | Csv.CsvError, Database>>()
type(S.mergeAll([stream, S.emit("a")])).toEqualTypeOf<
  S.CappedStream<number | "a", [string, void], Busy | Gone, Database>
>()
type(S.fork(stream)).toEqualTypeOf<
  Effect.Effect<S.Handle<number, string, Busy | Gone>, never, Database | Scope.Scope>
>()
type(S.scoped(S.fromEffectCap(Effect.scope))).toEqualTypeOf<S.CappedStream<never, Scope.Scope>>()
type(S.callback((emit: S.Emit<number>) => Effect.as(emit(1), "a"))).toEqualTypeOf<S.CappedStream<number, string>>()
type(
  S.fromAsyncIterable(
    (async function* () {
      yield list
      return list
    })(),
    () => new Gone()
  )
).toEqualTypeOf<S.CappedStream<typeof list, typeof list, Gone>>()
// @ts-expect-error: it still needs the Database
S.toAsyncIterable(stream)

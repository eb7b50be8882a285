// Compiled by types.test.ts, and never run.
import { CappedStream as S } from "capped-list"
import { Context, Data, Effect, type Option, Schedule, type Scope } from "effect"
import { expectTypeOf as type } from "vitest"

class Cut extends Data.TaggedError("Cut") {}
class Gone extends Data.TaggedError("Gone") {}
class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}
class Cache extends Context.Service<Cache, { readonly size: number }>()("Cache") {}

declare const stream: S.CappedStream<number, string, Cut | Gone, Database>
declare const from: (position: number) => S.CappedStream<number, boolean, Cut, Cache>

// resume
type Resumed = S.CappedStream<number, string | boolean, Cut | Gone, Database | Cache>
type(S.resume(stream, ({ count }) => from(count), Schedule.recurs(1))).toEqualTypeOf<Resumed>()
const piped = stream.pipe(
  S.resume(
    ({ count, error, last }) => {
      type(last).toEqualTypeOf<Option.Option<number>>()
      type(error).toEqualTypeOf<Cut | Gone>()
      return from(count)
    },
    ($) => $(Schedule.forever).pipe(Schedule.while(({ input }) => input._tag === "Cut"))
  )
)
type(piped).toEqualTypeOf<Resumed>()
const unused = stream.pipe(S.resume(() => from(0), Schedule.forever))
type(unused).toEqualTypeOf<Resumed>()
// @ts-expect-error: `last` would be a string the next time
S.resume(stream, () => S.emit("a"), Schedule.forever)
// @ts-expect-error: `error` would be a string the next time
S.resume(stream, () => S.fail("other"), Schedule.forever)

// record
type Recorded = Effect.Effect<S.Recording<number, string, Cut | Gone>, never, Database | Scope.Scope>
type(S.record(stream)).toEqualTypeOf<Recorded>()
type(stream.pipe(S.record({ keep: 1 }))).toEqualTypeOf<Recorded>()
type(stream.pipe(S.record())).toEqualTypeOf<Recorded>()

declare const recording: S.Recording<number, string, Cut>
type(recording.from(0)).toEqualTypeOf<S.CappedStream<number, string, Cut | S.PositionError>>()
type(recording.join).toEqualTypeOf<Effect.Effect<string, Cut>>()
type(recording.snapshot).toEqualTypeOf<Effect.Effect<S.RecordingSnapshot<number>>>()
type(recording).toExtend<S.Recording<unknown, unknown, unknown>>()

declare const source: typeof recording | typeof stream
if (S.isRecording(source)) type(source).toEqualTypeOf<typeof recording>()
else type(source).toEqualTypeOf<typeof stream>()

// Compiled by types.test.ts, and never run.
import { CappedRpc, CappedStream as S, type Frame } from "capped-list"
import { Context, Data, Effect, type Layer, type Option, Schedule, Schema, type Scope } from "effect"
import { type ClusterError, Entity, type MessageStorage, type Sharding } from "effect/cluster"
import { Rpc, RpcGroup } from "effect/rpc"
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
type(stream.pipe(S.record)).toEqualTypeOf<Recorded>()
export const inGenericCode = <A, Cap, E, R>(
  self: S.CappedStream<A, Cap, E, R>
): Effect.Effect<Cap, E, R | Scope.Scope> => Effect.flatMap(S.record(self, { keep: 1 }), ({ join }) => join)
// @ts-expect-error: there is no such option
S.record(stream, { kept: 1 })

declare const recording: S.Recording<number, string, Cut>
type(recording.from(0)).toEqualTypeOf<S.CappedStream<number, string, Cut | S.PositionError>>()
type(recording.join).toEqualTypeOf<Effect.Effect<string, Cut>>()
type(recording.snapshot).toEqualTypeOf<Effect.Effect<S.RecordingSnapshot<number>>>()
type(recording).toExtend<S.Recording<unknown, unknown, unknown>>()

declare const source: typeof recording | typeof stream
if (S.isRecording(source)) type(source).toEqualTypeOf<typeof recording>()
else type(source).toEqualTypeOf<typeof stream>()

// CappedRpc
const Count = CappedRpc.make("Count", {
  payload: { to: Schema.Int },
  primaryKey: ({ to }) => to.toFixed(),
  element: Schema.Int,
  cap: Schema.Boolean,
  error: Schema.Literal("busy")
})
const Counter = Entity.make("Counter", [
  Count,
  Rpc.make("Ping"),
  Rpc.make("Plain", { success: Schema.Int, stream: true })
])
declare const counting: (position: number) => S.CappedStream<number, boolean, "busy", Cache>

const layer = Entity.make("Alone", [Count]).toLayer({
  Count: CappedRpc.resumable(({ payload }, { count, last }) => {
    type(payload).toEqualTypeOf<{ readonly to: number }>()
    type(last).toEqualTypeOf<Option.Option<number>>()
    return counting(count)
  })
})
type<Layer.Services<typeof layer>>().toEqualTypeOf<Cache | Sharding.Sharding>()
// @ts-expect-error: only an entity's request has a stored position
RpcGroup.make(Count).toLayer({ Count: CappedRpc.resumable(() => counting(0)) })

const persisted = CappedRpc.callPersisted(Counter, "one", "Count", { to: 1 })
type<S.ElementOf<typeof persisted>>().toEqualTypeOf<number>()
type<S.CapOf<typeof persisted>>().toEqualTypeOf<boolean>()
type<S.ServicesOf<typeof persisted>>().toEqualTypeOf<Sharding.Sharding | MessageStorage.MessageStorage>()
type<S.ErrorOf<typeof persisted>>().toEqualTypeOf<
  | "busy"
  | Frame.FrameError
  | ClusterError.MailboxFull
  | ClusterError.AlreadyProcessingMessage
  | ClusterError.PersistenceError
  | ClusterError.EntityNotAssignedToRunner
>()
// @ts-expect-error: it has no cap
CappedRpc.callPersisted(Counter, "one", "Ping", undefined)
// @ts-expect-error: its elements are not frames
CappedRpc.callPersisted(Counter, "one", "Plain", undefined)
// @ts-expect-error: the payload is wrong
CappedRpc.callPersisted(Counter, "one", "Count", { to: "1" })

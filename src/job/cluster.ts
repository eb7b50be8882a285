// Jobs on Effect's cluster. A persisted call holds each run, so the cluster delivers it again wherever it belongs.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as Entity from "effect/cluster/Entity"
import { EntityId } from "effect/cluster/EntityId"
import * as MessageRetention from "effect/cluster/MessageRetention"
import { MessageStorage } from "effect/cluster/MessageStorage"
import { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberMap from "effect/FiberMap"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import { SqlClient } from "effect/sql/SqlClient"
import type { Bell } from "./bell.ts"
import { type Host, makeEngine, type Parts } from "./engine.ts"
import type { Runner } from "./runner/runner.ts"
import { type SqlStore, sqlStore } from "./store/sql.ts"
import { migrate } from "./store/tables.ts"

/**
 * Its id is the run. All jobs share the one type: a cluster answers a call to a type that the runner lacks with a defect,
 * which would strand a new kind of job in a rolling deployment. The names and `Hold`'s payload are a stored format.
 */
const RunEntity = Entity.make("CappedJob", [
  Rpc.make("Hold", { payload: { name: Schema.String }, primaryKey: () => "" }).annotate(ClusterSchema.Persisted, true),
  // It ends by itself. To interrupt it would be to wait for a runner that may be frozen.
  Rpc.make("AwaitNews", { payload: { count: Schema.Int } }).annotate(ClusterSchema.Uninterruptible, "client")
]).annotate(ClusterSchema.ClientTracingEnabled, false)

/** In milliseconds: how often a runner looks for stops, a watcher for news that it missed, and all for unsent runs. */
const every = { stops: 250, news: 2000, unsent: 2000 }

const repeat = (millis: number, effect: Effect.Effect<unknown, unknown>): Effect.Effect<unknown, never, Scope.Scope> =>
  Effect.ignore(effect).pipe(Effect.andThen(Effect.sleep(millis)), Effect.forever, Effect.forkScoped)

const clusterHost = Effect.fnUntraced(function* (
  store: SqlStore,
  runner: Runner,
  bell: Bell
): Effect.fn.Return<Host, never, Sharding | Scope.Scope> {
  const sharding = yield* Sharding
  const isHere = (run: string): boolean => {
    const id = EntityId.make(run)
    return sharding.hasShardId(sharding.getShardId(id, RunEntity.getShardGroup(id)))
  }
  // With no reply, the call stays in the cluster's storage for the next runner.
  const abandon = Effect.failCause(Cause.annotate(Cause.interrupt(), ClusterSchema.Abandon.annotation))
  const handlers = RunEntity.of({
    Hold: ({ address: { entityId: run }, payload }) =>
      Effect.flatMap(
        runner.hold(payload.name, run, () => isHere(run)),
        (ended) => (ended ? Effect.void : abandon)
      ),
    AwaitNews: ({ address: { entityId: run }, payload }) =>
      bell.listen(run, (rung) =>
        store.get(run).pipe(
          Effect.flatMap((row) => (row?.count === payload.count && row.ending === undefined ? rung : Effect.void)),
          Effect.catch(() => rung),
          Effect.timeoutOption(every.news),
          Effect.asVoid
        )
      )
  })
  const options = { concurrency: "unbounded", mailboxCapacity: "unbounded", maxIdleTime: "5 seconds" } as const
  yield* Layer.build(RunEntity.toLayer(handlers, options))
  const messages = yield* Effect.serviceOption(MessageStorage)
  if (Option.isSome(messages))
    yield* Layer.build(MessageRetention.make({ entity: RunEntity, retention: "10 minutes" })).pipe(
      Effect.provideService(MessageStorage, messages.value)
    )

  const client = yield* RunEntity.client
  const fork = yield* FiberMap.makeRuntime<never, string>()
  const send = (name: string, run: string): Effect.Effect<void> =>
    Effect.andThen(client(run).Hold({ name }, { discard: true }), store.markSent(run)).pipe(Effect.ignore)
  /** A runner that is frozen can keep the sender waiting. The run is stored, so there is no need to. */
  const dispatch: Host["dispatch"] = (name, run) =>
    Effect.suspend(() => Fiber.await(fork(run, send(name, run), { onlyIfMissing: true }))).pipe(
      Effect.timeoutOption("1 second"),
      Effect.asVoid
    )
  yield* repeat(every.stops, runner.catchUp)
  yield* repeat(
    every.unsent,
    Effect.flatMap(Clock.currentTimeMillis, (now) => store.unsent(now - every.unsent)).pipe(
      Effect.flatMap(Effect.forEach(({ name, run }) => dispatch(name, run), { concurrency: 8, discard: true }))
    )
  )

  const remoteNews: Host["remoteNews"] = (run, count) =>
    Effect.suspend(() => (isHere(run) ? Effect.never : client(run).AwaitNews({ count }))).pipe(
      Effect.catchCause(() => Effect.sleep(every.stops)),
      Effect.timeoutOption(every.news),
      Effect.asVoid
    )
  return { dispatch, remoteNews }
})

export const clusterEngine: Effect.Effect<Parts, never, Sharding | SqlClient | Scope.Scope> = Effect.gen(function* () {
  yield* migrate
  const store = sqlStore(yield* SqlClient)
  return yield* makeEngine(store, (runner, bell) => clusterHost(store, runner, bell))
})

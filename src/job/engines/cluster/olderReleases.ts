// Living in one cluster with servers of releases 0.3.0 and 0.4.0, which call runners and rely on shards.
import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as Entity from "effect/cluster/Entity"
import { EntityId } from "effect/cluster/EntityId"
import * as MessageRetention from "effect/cluster/MessageRetention"
import { MessageStorage } from "effect/cluster/MessageStorage"
import * as ShardId from "effect/cluster/ShardId"
import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type { Format1Job } from "../../store/store.ts"
import { stopwatch, type Timing } from "../../timing.ts"

/** The first two come from 0.3.0, and the others from 0.4.0. */
const JobEntity = Entity.make("CappedJob", [
  Rpc.make("Hold", { payload: { name: Schema.String }, primaryKey: () => "" }).annotate(ClusterSchema.Persisted, true),
  Rpc.make("AwaitNews", { payload: { count: Schema.Int } }),
  Rpc.make("Offer", { payload: { name: Schema.String, count: Schema.Int }, success: Schema.Int }),
  Rpc.make("AwaitWrite", { payload: { run: Schema.String, count: Schema.Int }, success: Schema.Undefined })
])

/** Answers their calls so that they poll, and gives the test of whether a runner of 0.3.0 has let go of a job. */
export const serveOlderReleases = Effect.fnUntraced(function* (
  sharding: Sharding["Service"],
  shards: number,
  timing: Timing
): Effect.fn.Return<(job: Format1Job) => boolean, never, Sharding | Scope.Scope> {
  const later = Effect.delay(Effect.undefined, timing.watchPoll)
  const handlers = JobEntity.of({
    // The job is adopted from its row, so the call only has to leave the cluster's storage.
    Hold: () => Effect.void,
    AwaitNews: () => later,
    Offer: () => Effect.succeed(0),
    AwaitWrite: () => later
  })
  const options = { concurrency: "unbounded", mailboxCapacity: "unbounded", maxIdleTime: timing.statement } as const
  yield* Layer.build(JobEntity.toLayer(handlers, options))
  const messages = yield* Effect.serviceOption(MessageStorage)
  if (Option.isSome(messages))
    yield* Layer.build(MessageRetention.make({ entity: JobEntity, retention: timing.upgrade })).pipe(
      Effect.provideService(MessageStorage, messages.value)
    )

  const elapsed = yield* stopwatch
  const startedAt = elapsed()
  const all = Array.from({ length: shards }, (_, i) => ShardId.make("default", i + 1))
  // The cluster takes a job from a runner of 0.3.0 with its shard, except one that cannot resume: that runs on.
  return ({ hasResume, run, state }) =>
    elapsed() - startedAt > timing.upgrade ||
    (sharding.hasShardId(sharding.getShardId(EntityId.make(run), "default")) &&
      (state === "Waiting" || hasResume || all.every((shard) => sharding.hasShardId(shard))))
})

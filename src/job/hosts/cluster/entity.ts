// The calls between servers. They only make things quicker: each is made up for by a poll if it fails.
import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as Entity from "effect/cluster/Entity"
import * as MessageRetention from "effect/cluster/MessageRetention"
import { MessageStorage } from "effect/cluster/MessageStorage"
import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as Latch from "effect/Latch"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type { Core } from "../../engine.ts"
import type { Change } from "../../notifier.ts"

const Batch = Schema.Struct({ position: Schema.Int, elements: Schema.Array(Schema.String) })

/** A larger batch is left to the watcher to read, so that it holds up no other call on the socket. */
const isSmall = ({ elements }: typeof Batch.Type): boolean =>
  elements.length <= 64 && elements.every(({ length }) => length <= 1024)

/** `Hold` and `AwaitNews` come from servers of 0.3.0, with a run as the entity's id. The others go to a runner's address. */
const JobEntity = Entity.make("CappedJob", [
  Rpc.make("Hold", { payload: { name: Schema.String }, primaryKey: () => "" }).annotate(ClusterSchema.Persisted, true),
  Rpc.make("AwaitNews", { payload: { count: Schema.Int } }),
  Rpc.make("Offer", { payload: { name: Schema.String, count: Schema.Int }, success: Schema.Int }),
  Rpc.make("AwaitWrite", { payload: { run: Schema.String, count: Schema.Int }, success: Schema.UndefinedOr(Batch) })
])
  .annotate(ClusterSchema.ClientTracingEnabled, false)
  // They end by themselves. To interrupt one would be to wait for a runner that may be frozen.
  .annotateRpcs(ClusterSchema.Uninterruptible, "client")

/** In milliseconds: how long a caller waits for each answer. */
const patience = { offer: 500, write: 2000 }

export interface Calls {
  readonly offer: (address: string, name: string, count: number) => Effect.Effect<number>
  readonly awaitWrite: (address: string, run: string, count: number) => Effect.Effect<Change>
}

export const serveCalls = Effect.fnUntraced(function* (
  { notifier, runner, store, timing }: Core,
  onHold: () => void
): Effect.fn.Return<Calls, never, Sharding | Scope.Scope> {
  const closing = Latch.makeUnsafe(false)
  const awaitWrite = (run: string, count: number): Effect.Effect<Change> =>
    notifier.listen(run, (notified) => {
      const stored = runner.storedCount(run)
      const isSame =
        stored === undefined
          ? Effect.match(store.get(run), {
              onFailure: () => true,
              onSuccess: (row) => row?.count === count && !row.ending
            })
          : Effect.succeed(stored <= count)
      const written = Effect.flatMap(isSame, (is) => (is ? notified : Effect.undefined))
      const givenUp = [closing.await, Effect.sleep(patience.write)].map(Effect.as(undefined))
      return Effect.raceAllFirst([written, ...givenUp]).pipe(
        Effect.map((batch) => (batch && isSmall(batch) ? batch : undefined))
      )
    })
  const handlers = JobEntity.of({
    // The job is adopted from its row, so the call only has to leave the cluster's storage.
    Hold: () => Effect.sync(onHold),
    AwaitNews: ({ address, payload }) => Effect.asVoid(awaitWrite(address.entityId, payload.count)),
    Offer: ({ payload }) => Effect.sync(() => runner.claimers.get(payload.name)?.offer(payload.count) ?? 0),
    AwaitWrite: ({ payload }) => awaitWrite(payload.run, payload.count)
  })
  const options = { concurrency: "unbounded", mailboxCapacity: "unbounded", maxIdleTime: "10 seconds" } as const
  yield* Layer.build(JobEntity.toLayer(handlers, options))
  // The cluster waits for the calls under way before it lets a process end.
  yield* Effect.addFinalizer(() => closing.open)
  const messages = yield* Effect.serviceOption(MessageStorage)
  if (Option.isSome(messages))
    yield* Layer.build(MessageRetention.make({ entity: JobEntity, retention: "10 minutes" })).pipe(
      Effect.provideService(MessageStorage, messages.value)
    )

  const client = yield* JobEntity.client
  const fork = yield* FiberSet.makeRuntime()
  /** On a fiber of its own, since the cluster can be slow to give up a call. */
  const call = <A>(request: Effect.Effect<A, unknown>, millis: number, otherwise: Effect.Effect<A>): Effect.Effect<A> =>
    Effect.suspend(() => Fiber.join(fork(Effect.timeout(request, millis)))).pipe(
      Effect.catchCause((cause) => Effect.andThen(Effect.logDebug("A call to a job runner failed", cause), otherwise)),
      Effect.timeoutOrElse({ duration: millis, orElse: () => otherwise })
    )
  return {
    offer: (address, name, count) => call(client(address).Offer({ name, count }), patience.offer, Effect.succeed(0)),
    awaitWrite: (address, run, count) =>
      call(
        client(address).AwaitWrite({ run, count }),
        patience.write + timing.poll,
        Effect.delay(Effect.undefined, timing.poll)
      )
  }
})

import type * as ClusterError from "effect/cluster/ClusterError"
import type { Entity } from "effect/cluster/Entity"
import * as EntityAddress from "effect/cluster/EntityAddress"
import * as EntityId from "effect/cluster/EntityId"
import { MessageStorage } from "effect/cluster/MessageStorage"
import * as Reply from "effect/cluster/Reply"
import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import * as PrimaryKey from "effect/PrimaryKey"
import type * as Rpc from "effect/rpc/Rpc"
import type { CodecFor } from "effect/rpc/RpcSerialization"
import * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import type { FrameError } from "../Frame.ts"
import { type CallOptions, fromCounted } from "./call.ts"
import type { Counted, ValueOf } from "./declaration.ts"

type AnyFrame = Counted<unknown, unknown>
type AnyEntity = Entity<string, Rpc.AnyWithProps>
type Frames = CappedStream.CappedStream<AnyFrame, void, unknown, unknown>

/** Every frame that the cluster has stored for the call with this payload's primary key, in order. */
const storedFrames = Effect.fnUntraced(function* (entity: AnyEntity, id: string, tag: string, input: unknown) {
  const rpc = entity.protocol.requests.get(tag)!
  const payload = rpc.payloadSchema.make(input)
  if (!PrimaryKey.isPrimaryKey(payload)) return []
  const entityId = EntityId.make(id)
  const address = EntityAddress.make({ shardId: yield* entity.getShardId(entityId), entityType: entity.type, entityId })
  const storage = yield* MessageStorage
  const requestId = yield* storage.requestIdForPrimaryKey({ address, tag, id: PrimaryKey.value(payload) })
  const encoded = yield* storage.repliesForUnfiltered(Option.toArray(requestId)).pipe(
    // The cluster's own client takes a reply that it cannot read for a defect too.
    Effect.catchTag("MalformedMessage", Effect.die)
  )
  const decode = Schema.decodeEffect(Reply.Reply(rpc, Schema.toCodecJson as CodecFor))
  const replies = yield* Effect.orDie(Effect.forEach(encoded, (reply) => decode(reply)))
  return replies.flatMap((reply) => (reply._tag === "Chunk" ? (reply.values as ReadonlyArray<AnyFrame>) : []))
})

/**
 * The cluster sends a caller only the replies that no caller has acknowledged, and of a call that is over only how it
 * ended. This puts the stored frames in the gaps.
 */
const withMissedFrames = (live: Frames, stored: Effect.Effect<ReadonlyArray<AnyFrame>, unknown, unknown>): Frames =>
  CappedStream.suspend(() => {
    // The frames that were passed on are always the first of the stored ones.
    let passed = 0
    let capped = false
    // After a handler has started over, a count does not say where among the stored frames a live one is. From then on
    // the live frames only move the call along, and the rest is read at its end.
    let ambiguous = false

    const upTo = (frame: AnyFrame): Frames =>
      CappedStream.flatMapCap(CappedStream.fromEffectCap(stored), (all) => {
        ambiguous = all.some(({ count }, i) => count !== i)
        return CappedStream.fromIterable(ambiguous ? all.slice(passed) : [...all.slice(passed, frame.count), frame])
      })
    const rest: Frames = CappedStream.flatMapCap(
      CappedStream.fromEffectCap(Effect.suspend(() => (capped && !ambiguous ? Effect.succeed([]) : stored))),
      (all) => CappedStream.fromIterable(all.slice(passed))
    )

    return live.pipe(
      CappedStream.flatMap((frame) => (ambiguous ? [] : frame.count > passed ? upTo(frame) : [frame])),
      CappedStream.mapCap(() => rest),
      CappedStream.catchCause((cause) =>
        CappedStream.cap(CappedStream.concatRight(rest, CappedStream.failCause(cause)))
      ),
      CappedStream.flatMapCap(identity<Frames>),
      CappedStream.map((frame) => {
        passed++
        capped = frame._tag === "Cap"
        return frame
      })
    )
  })

/** The tags of the calls that `make` declared. */
type CappedTag<Rpcs extends Rpc.Any> = Rpcs extends unknown
  ? [Rpc.SuccessChunk<Rpcs>] extends [never]
    ? never
    : Rpc.SuccessChunk<Rpcs> extends AnyFrame
      ? Rpcs["_tag"]
      : never
  : never

type FramesOf<Rpcs extends Rpc.Any, Tag extends string> = Rpc.SuccessChunk<Rpc.ExtractTag<Rpcs, Tag>>

/**
 * Makes a persisted call of an entity, or joins the one with the same `primaryKey`, whether that is running or over.
 * Each caller gets all elements and the cap or the failure, whereas `call` gets only what no caller has received yet.
 * When it finds that it has missed frames, it buffers all the stored ones. It takes the options of `call`.
 *
 * ```ts
 * import { ClusterSchema, Entity, TestRunner } from "effect/cluster"
 *
 * const Build = CappedRpc.make("Build", { payload: { id: Schema.String }, primaryKey: ({ id }) => id, element: Schema.String, cap: Schema.Int })
 * const Builder = Entity.make("Builder", [Build.annotate(ClusterSchema.Persisted, true)])
 * let runs = 0
 * const Handlers = Builder.toLayer({ Build: CappedRpc.handler(() => CappedStream.fromIterable(["compiling"], ++runs)) })
 *
 * const ask = CappedStream.runCollect(CappedRpc.callPersisted(Builder, "app", "Build", { id: "v1" }))
 * await Effect.runPromise(Effect.provide(Effect.andThen(ask, ask), Layer.provideMerge(Handlers, TestRunner.layer))) // => [["compiling"], 1]
 * ```
 */
export const callPersisted: <Type extends string, Rpcs extends Rpc.Any, const Tag extends CappedTag<Rpcs>>(
  entity: Entity<Type, Rpcs>,
  entityId: string,
  tag: Tag,
  payload: Rpc.PayloadConstructor<Rpc.ExtractTag<Rpcs, Tag>>,
  options?: CallOptions
) => CappedStream.CappedStream<
  ValueOf<FramesOf<Rpcs, Tag>, "Next">,
  ValueOf<FramesOf<Rpcs, Tag>, "Cap">,
  | Rpc.ErrorExit<Rpc.ExtractTag<Rpcs, Tag>>
  | FrameError
  | ClusterError.MailboxFull
  | ClusterError.AlreadyProcessingMessage
  | ClusterError.PersistenceError
  | ClusterError.EntityNotAssignedToRunner,
  Rpc.ServicesClient<Rpc.ExtractTag<Rpcs, Tag>> | Sharding | MessageStorage
> = ((entity: AnyEntity, entityId: string, tag: string, payload: unknown, options?: CallOptions) => {
  const live = Effect.map(entity.client, (clientFor) => {
    // The signature says that the tag is of a call that `make` declared.
    const method = clientFor(entityId)[tag] as unknown as (
      payload: unknown
    ) => Stream.Stream<AnyFrame, unknown, unknown>
    if (method === undefined) throw new TypeError(`The entity ${entity.type} has no call ${JSON.stringify(tag)}`)
    return CappedStream.fromStream(method(payload))
  })
  return fromCounted(
    CappedStream.unwrap(
      Effect.map(live, (frames) => withMissedFrames(frames, storedFrames(entity, entityId, tag, payload)))
    ),
    options
  )
}) as never

// Wake-ups through Effect's cluster, for where Postgres cannot carry them. One entity passes each message on to all who ask.
import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as Entity from "effect/cluster/Entity"
import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as Latch from "effect/Latch"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import { briefly, type Timing } from "../../timing.ts"
import type { Channel } from "../../wakeUps/channel.ts"

const Send = Rpc.make("Send", { payload: { text: Schema.String } })

/** A long poll, since a streaming call carries only eleven chunks a second. A position of null is the present. */
const Next = Rpc.make("Next", {
  payload: { position: Schema.NullOr(Schema.Int) },
  success: Schema.Struct({ position: Schema.Int, texts: Schema.Array(Schema.String) })
})

export const Relay: Entity.Entity<"CappedJobWakeUps", typeof Send | typeof Next> = Entity.make("CappedJobWakeUps", [
  Send,
  Next
])
  .annotate(ClusterSchema.ClientTracingEnabled, false)
  // They end by themselves. To interrupt one would be to wait for a runner that may be frozen.
  .annotateRpcs(ClusterSchema.Uninterruptible, "client")

const kept = 64

export const relayHandlers = (timing: Timing): Effect.Effect<Entity.HandlersFrom<typeof Send | typeof Next>> =>
  Effect.sync(() => {
    const [latest, sent] = [[] as Array<string>, Latch.makeUnsafe()]
    let count = 0
    return {
      Send: ({ payload }) =>
        Effect.suspend(() => {
          if (latest.push(payload.text) > kept) latest.shift()
          count++
          return Effect.asVoid(sent.release)
        }),
      // The cluster waits for the calls under way before it lets a process end, so they are short.
      Next: ({ payload: { position } }) =>
        Effect.map(position === count ? Effect.timeoutOption(sent.await, timing.presetPoll) : Effect.void, () => ({
          position: count,
          texts: position === null || position >= count ? [] : latest.slice(position - count)
        }))
    }
  })

export const clusterChannel = Effect.fnUntraced(function* (
  timing: Timing
): Effect.fn.Return<Channel, never, Sharding | Scope.Scope> {
  const [relay, fork] = [(yield* Relay.client)("relay"), yield* FiberSet.makeRuntime()]
  /** On a fiber of its own, since the cluster can be slow to give up a call. */
  const call = <A>(request: Effect.Effect<A, unknown>): Effect.Effect<A, unknown> =>
    Effect.timeout(
      Effect.suspend(() => Fiber.join(fork(Effect.timeout(request, briefly(timing))))),
      briefly(timing)
    )
  return {
    send: (text) => call(relay.Send({ text })),
    listen: Effect.map(call(relay.Next({ position: null })), ({ position }) =>
      Effect.map(
        Effect.suspend(() => call(relay.Next({ position }))),
        (next) => {
          position = next.position
          return next.texts
        }
      )
    )
  }
})

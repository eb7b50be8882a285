// The calls that every transport is tested with.
import { CappedRpc, CappedStream as S } from "capped-list"
import { Effect, Latch, Schema } from "effect"
import { Entity } from "effect/cluster"
import { Rpc, RpcGroup } from "effect/rpc"

export class Busy extends Schema.TaggedError()("Busy", { after: Schema.Int }) {}

const rpcs = [
  // Emits 1 and 2, waits for `Open` if it is gated, emits 3, and then ends as told.
  CappedRpc.make("Count", {
    payload: { gated: Schema.Boolean, fails: Schema.Boolean },
    element: Schema.BigInt,
    cap: Schema.Date,
    error: Busy
  }),
  Rpc.make("Open"),
  Rpc.make("AwaitClosed")
]

export const Api = RpcGroup.make(...rpcs)
export const Counter = Entity.make("Counter", rpcs)

export const makeHandlers = (payloadOf, startsOpen = false) => {
  const [gate, closed] = [Latch.makeUnsafe(startsOpen), Latch.makeUnsafe()]
  return {
    Count: CappedRpc.handler((request) =>
      S.gen(function* () {
        const { fails, gated } = payloadOf(request)
        closed.closeUnsafe()
        yield* S.fromIterable([1n, 2n])
        if (gated) yield* Effect.onInterrupt(gate.await, () => closed.open)
        gate.closeUnsafe()
        yield* S.emit(3n)
        return fails ? yield* new Busy({ after: 3 }) : new Date(7)
      })
    ),
    Open: () => Effect.asVoid(gate.open),
    AwaitClosed: () => closed.await
  }
}

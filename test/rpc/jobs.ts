// An entity of persisted calls, which count from 1 to 6 unless their id says "instant".
// Each has a middleware that commits after the handler.
import { CappedRpc, CappedStream as S } from "capped-list"
import { Effect, Layer, Option, Schema } from "effect"
import { ClusterSchema, Entity } from "effect/cluster"
import { RpcMiddleware } from "effect/rpc"
import { Busy } from "./api.ts"

export class Transaction extends RpcMiddleware.Service()("Transaction", { error: Busy }) {}

const job = (tag) =>
  CappedRpc.make(tag, {
    payload: { id: Schema.String },
    primaryKey: ({ id }) => id,
    element: Schema.BigInt,
    cap: Schema.String,
    error: Busy
  })
    .middleware(Transaction)
    .annotate(ClusterSchema.Persisted, true)

export const Jobs = Entity.make("Jobs", [
  ...["Resumable", "Plain", "Renumbered"].map(job),
  job("Lasting").annotate(ClusterSchema.Uninterruptible, true)
])

export const all = [1n, 2n, 3n, 4n, 5n, 6n]

/** `at(id, event)` is run at each step of a job: "start", the number of elements made so far, and "commit". */
export const jobsLayer = (name, at) => {
  const count = S.fn(function* ({ payload: { id } }, from) {
    if (id.startsWith("instant")) return id
    yield* at(id, "start", from)
    for (let made = from.count; made < all.length; made++) {
      yield* at(id, made)
      yield* S.emit(all[made])
    }
    return `finished by ${name}`
  })
  const handlers = {
    Resumable: CappedRpc.resumable(count),
    Lasting: CappedRpc.resumable(count),
    Plain: CappedRpc.handler((request) => count(request, { count: 0, last: Option.none() })),
    // The mistake that `resumable` is for: it goes on by itself, and its frames are numbered from 0 again.
    Renumbered: CappedRpc.handler((request) => {
      const last = Option.map(request.lastSentChunkValue, ({ value }) => value)
      return count(request, { count: Number(Option.getOrElse(last, () => 0)), last })
    })
  }
  const transaction = (handler, request) => Effect.tap(handler, () => at(request.payload.payload.id, "commit"))
  return Layer.provide(Jobs.toLayer(handlers, { concurrency: "unbounded" }), Layer.succeed(Transaction, transaction))
}

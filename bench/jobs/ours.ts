// CappedJob, with the cluster's default settings.
import { NodeClusterSocket, NodeCrypto } from "@effect/platform-node"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, Logger, ManagedRuntime, Option, Redacted, Schema } from "effect"
import { RunnerAddress, type Sharding, SingleRunner } from "effect/cluster"
import type { SqlClient } from "effect/sql"
import { type Element, now, pacer, type System, type Work } from "./system.ts"

const Job = CappedJob.make("Bench", {
  payload: { count: Schema.Int, every: Schema.Number },
  element: Schema.Struct({ n: Schema.Int, at: Schema.Finite }),
  cap: Schema.Void
})

const from = ({ count, every }: Work, position: number): CappedStream.CappedStream<Element> => {
  const numbers = CappedStream.drop(CappedStream.range(0, count - 1), position)
  const wait = Effect.promise(pacer(every))
  return CappedStream.map(every < 0 ? numbers : CappedStream.tap(numbers, () => wait), (n) => ({ n, at: now() }))
}

const cluster = (database: string, port: number): Layer.Layer<Sharding.Sharding | SqlClient.SqlClient, unknown> =>
  database.startsWith("postgres:")
    ? NodeClusterSocket.layer({
        clientOnly: port === 0,
        shardingConfig: {
          runnerAddress: port === 0 ? Option.none() : Option.some(RunnerAddress.make("127.0.0.1", port))
        }
      }).pipe(Layer.provideMerge(PgClient.layer({ url: Redacted.make(database) })))
    : SingleRunner.layer({ runnerStorage: "memory" }).pipe(
        Layer.provideMerge([SqliteClient.layer({ filename: database }), NodeCrypto.layerDigest])
      )

/** A runner at `port`, or a server that only watches if that is 0. */
export const open = async (database: string, port: number): Promise<System> => {
  const runtime = Job.toLayer((work) => from(work, 0), { resume: (work, { count }) => from(work, count) }).pipe(
    Layer.provideMerge(CappedJob.layerCluster),
    Layer.provide(cluster(database, port)),
    Layer.provide(Logger.layer([])),
    ManagedRuntime.make
  )
  await runtime.context()
  return {
    start: (work) => runtime.runPromise(Job.start(work)),
    watch: (id, from, onElement) =>
      Job.watch(id, { from }).pipe(
        CappedStream.takeWhile((element) => onElement(element)),
        CappedStream.runDrain,
        Effect.asVoid,
        runtime.runPromise
      )
  }
}

import { NodeClusterSocket } from "@effect/platform-node"
import { CappedJob } from "capped-list"
import { Cause, Context, Effect, Layer, Logger, Option } from "effect"
import { RunnerAddress } from "effect/cluster"
import { SqlClient } from "effect/sql"
import { freePort } from "../../rpc/processes.ts"
import { newDatabase } from "../databases.ts"
import { single } from "../engines.ts"
import { eventually } from "../jobs.ts"
import { startPostgres } from "../postgres.ts"
import { shared } from "../servers.ts"

export const sql = (text) => SqlClient.SqlClient.use((client) => client.unsafe(text).unprepared)

/** Starts Postgres for a file. The result makes a test of a generator function, which gets an empty database's URL. */
export const withPostgres = () => {
  const test = shared(Effect.map(startPostgres(), (postgres) => ({ postgres, services: Context.empty() })))
  return (body) =>
    test(function* ({ postgres }, row) {
      yield* body(yield* newDatabase(postgres), row)
    })
}

/** A runner in this process, with the cluster's defaults but for `config`. */
export const cluster = (client, config) =>
  Layer.unwrap(
    Effect.map(freePort, (port) => {
      const shardingConfig = { runnerAddress: Option.some(RunnerAddress.make("127.0.0.1", port)), ...config }
      return CappedJob.layerCluster.pipe(
        Layer.provide(NodeClusterSocket.layer({ shardingConfig })),
        Layer.provideMerge(client)
      )
    })
  )

export const hosts = { layerSingle: single, layerCluster: cluster }

/** Builds a server in the current scope. `run` gives an Effect its services, and `log` has the lines that it has logged. */
export const serve = Effect.fnUntraced(function* (implementations, engine, timing = Layer.empty) {
  const log = []
  const logger = Logger.make(({ cause, logLevel, message }) => {
    const details = [...[message].flat().map(String), ...(cause.reasons.length > 0 ? [Cause.pretty(cause)] : [])]
    log.push(`${logLevel}: ${details.join(" ")}`)
  })
  const layer = Layer.provideMerge(implementations, engine).pipe(Layer.provideMerge([timing, Logger.layer([logger])]))
  const services = yield* Layer.build(Layer.fresh(layer))
  const lines = (pattern) => log.filter((line) => pattern.test(line))
  return {
    log,
    lines,
    run: (effect) => Effect.provide(effect, services),
    logs: (pattern) => eventually(() => lines(pattern)[0])
  }
})

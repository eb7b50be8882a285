// Suites that run in memory, on SQLite and on Postgres. With a database, the caller's engine is not one that runs the jobs.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob } from "capped-list"
import { Cause, Effect, Layer, Logger } from "effect"
import { describe, it } from "vitest"
import { databaseFile } from "../rpc/processes.ts"
import { clientOf } from "./databases.ts"
import { timing } from "./engines.ts"
import { newJob, open } from "./operating.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { shared } from "./servers.ts"

const quick = timing({ watchPoll: 20, soon: 20, audit: 200, sweep: 200, onEndRetry: 1, stuck: 1000, reconnect: 300 })

/** `database` is a file or a URL. */
export const engineAt = (database, options) =>
  CappedJob.layerSql({ pollInterval: 100, ...options }).pipe(
    Layer.provideMerge(
      database.startsWith("postgres:") ? clientOf(database) : SqliteClient.layer({ filename: database })
    ),
    Layer.provide(quick)
  )

/** Gathers lines of `level: message cause`. */
export const loggingTo = (lines) =>
  Logger.layer([
    Logger.make(({ cause, logLevel, message }) => lines.push(`${logLevel}: ${message} ${Cause.pretty(cause)}`))
  ])

const inMemory = Effect.map(open(Layer.provide(CappedJob.layerMemory, quick)), ({ services }) => ({
  services,
  runners: [services]
}))

const inDatabase = Effect.fnUntraced(function* (database) {
  const engine = Effect.map(open(engineAt(database)), ({ services }) => services)
  return { database, services: yield* engine, runners: [yield* engine, yield* engine] }
})

/**
 * `suite` gets the store's name and `test`, whose body gets a new kind of job, `implement` for it, what that has logged, the
 * services of the `runners`, and the `database`.
 */
export const onEveryStore = (suite) => {
  const setUps = {
    memory: inMemory,
    SQLite: Effect.flatMap(databaseFile, inDatabase),
    Postgres: Effect.flatMap(startPostgres(), ({ url }) => inDatabase(url))
  }
  for (const [store, setUp] of Object.entries(setUps))
    describe.skipIf(store === "Postgres" && lacksPostgres)(store, () => {
      const withSetUp = shared(setUp)
      const test = (title, body, schemas) =>
        it(
          title,
          withSetUp(function* ({ runners, ...rest }) {
            const [job, log] = [newJob(schemas), []]
            const implement = (execute, options, services = runners[0]) =>
              open(Layer.provide(job.toLayer(execute, options), [loggingTo(log), Layer.succeedContext(services)]))
            yield* body({ ...rest, implement, job, log, runners })
          })
        )
      suite(test, store)
    })
}

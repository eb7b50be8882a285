import { spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { CappedHttp } from "capped-list"
import { Effect, Exit, Layer, Logger, Schedule, Scope } from "effect"
import { FetchHttpClient, HttpClientRequest } from "effect/http"
import { SqlClient } from "effect/sql"
import { afterAll, beforeAll } from "vitest"
import { freePort } from "../rpc/processes.ts"
import { bundled } from "../support/bundled.ts"
import { onPostgres } from "./engines.ts"
import { eventually } from "./jobs.ts"
import { startPostgres } from "./postgres.ts"

/** A process of server.ts, which can be started again on the same ports. It is killed when the scope closes. */
export const makeServer = Effect.fnUntraced(function* (database, ...rest) {
  const ports = database.startsWith("postgres:") ? [yield* freePort, yield* freePort] : [yield* freePort]
  let child
  const self = {
    url: `http://127.0.0.1:${ports[0]}`,
    pid: () => child?.pid,
    exited: Promise.resolve(),
    start: Effect.promise(() => {
      const args = ["--no-warnings", bundled(join(import.meta.dirname, "server.ts")), database, ...ports, ...rest]
      child = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "inherit"] })
      self.exited = once(child, "exit")
      return Promise.race([once(child.stdout, "data"), self.exited])
    }),
    /** Starts a job over HTTP, and gives its id. */
    post: (job, payload, headers) =>
      Effect.promise(async () => {
        const response = await fetch(`${self.url}/${job.name}`, {
          method: "POST",
          body: JSON.stringify(payload),
          headers
        })
        return (await response.json()).id
      }),
    status: (job, id) => Effect.promise(async () => (await fetch(`${self.url}/${job.name}/${id}`)).json()),
    watch: (job, id) =>
      CappedHttp.request(HttpClientRequest.get(`${self.url}/${job.name}/${id}/events`), {
        ...job.schemas,
        retry: Schedule.spaced("50 millis")
      }),
    signal: (name) => child.kill(name),
    end: (name) => Effect.promise(() => (child?.kill(name), self.exited))
  }
  yield* Effect.addFinalizer(() => self.end("SIGKILL"))
  return self
})

/** Waits until all shards are held, by this many runners. */
export const settled = (runners) =>
  eventually(
    SqlClient.SqlClient.use(
      (sql) => sql`SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2`
    ).pipe(Effect.orElseSucceed(() => [])),
    (locks) => locks.length === 8 && new Set(locks.map(({ pid }) => pid)).size === runners
  )

/** Two runner processes on Postgres, and the services of a client. */
export const twoRunners = Effect.fnUntraced(function* (lockExpiration) {
  const postgres = yield* startPostgres()
  const services = yield* Layer.build(onPostgres(postgres.url))
  const servers = [yield* makeServer(postgres.url, lockExpiration), yield* makeServer(postgres.url, lockExpiration)]
  yield* Effect.all(
    servers.map(({ start }) => start),
    { concurrency: 2 }
  )
  yield* Effect.provide(settled(2), services)
  return { postgres, servers, services }
})

export const quietly = (effect) => Effect.runPromise(Effect.provide(effect, [Logger.layer([]), FetchHttpClient.layer]))

/** Sets up once for a suite. The result makes a test of a generator function, which gets the set-up and its services. */
export const shared = (setUp) => {
  const scope = Scope.makeUnsafe()
  let made
  beforeAll(async () => void (made = await quietly(Scope.provide(setUp, scope))))
  afterAll(() => quietly(Scope.close(scope, Exit.void)))
  return (body) => (row) => quietly(Effect.provide(Effect.scoped(Effect.gen(() => body(made, row))), made.services))
}

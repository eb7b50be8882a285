// A search is a job with no glue: its element is a status, and its `resume` is `from`.
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { CappedJob, CappedStream, Progress, Search } from "capped-list"
import { Effect, Exit, Layer, Option, Schema, Scope } from "effect"
import { afterAll, beforeAll, expect, it } from "vitest"
import { lacksPostgres, startPostgres } from "../job/postgres.ts"
import { clock } from "../support/clock.ts"
import { upTo } from "../support/probe.ts"
import { node } from "../support/project.ts"
import { databaseAt, problem, Solve, solver } from "./solveJob.ts"
import { spied } from "./trees.ts"

const [uncut, { success: optimum }] = Progress.collect(Search.minimize(problem, { every: 50 }))

const scope = Scope.makeUnsafe()
const folder = mkdtempSync(join(tmpdir(), "capped-search-"))
const places = { SQLite: join(folder, "jobs.db") }

beforeAll(async () => {
  if (!lacksPostgres) places.Postgres = (await Effect.runPromise(Scope.provide(startPostgres(), scope))).url
})
afterAll(async () => {
  await Effect.runPromise(Scope.close(scope, Exit.void))
  rmSync(folder, { recursive: true })
})

it.for(["SQLite", "Postgres"])(
  "on %s, a job that is killed in mid-search gives the statuses of an uncut run, and replays no nodes",
  async (database, { skip }) => {
    skip(database === "Postgres" && lacksPostgres)
    const killed = await node(["--no-warnings", join(import.meta.dirname, "solveJob.ts"), places[database]])
    expect(killed).toMatchObject({ code: "SIGKILL", stderr: "" })

    const { calls, problem: watched } = spied(problem)
    await Effect.gen(function* () {
      const { nodes } = Option.getOrThrow((yield* Solve.status("killed")).last)
      expect(nodes).toBeLessThan(uncut.at(-1).nodes)
      const all = yield* Effect.provide(CappedStream.runCollect(Solve.watch("killed")), solver(watched))
      expect(all).toStrictEqual([uncut, optimum])
      // It expands the nodes that were left, and the nine at most that are on the stored path.
      expect(calls.children.length).toBeLessThanOrEqual(uncut.at(-1).nodes - nodes + 9)
    }).pipe(Effect.provide(Layer.provide(CappedJob.layerSingle, databaseAt(places[database]))), Effect.runPromise)
  }
)

it.skipIf(lacksPostgres)("sixteen parts as jobs, on two runners and Postgres, give the optimum", async () => {
  // Neither begins until both have a job.
  const claims = [Promise.withResolvers(), Promise.withResolvers()]
  const meet = (own) => Effect.promise(() => (own.resolve(), Promise.all(claims.map(({ promise }) => promise))))
  const engine = () =>
    Layer.fresh(Layer.provide(CappedJob.layerSql({ pollInterval: "50 millis" }), databaseAt(places.Postgres)))
  const layers = claims.map((own) => Layer.provide(solver(problem, meet(own)), engine()))

  const ends = await Effect.gen(function* () {
    const ids = yield* Effect.forEach(upTo(16), (n) => Solve.start({ index: n - 1, of: 16 }))
    return yield* Effect.forEach(ids, (id) => CappedStream.runLast(Solve.watch(id)))
  }).pipe(Effect.provide([engine(), ...layers]), Effect.runPromise)

  expect(Math.min(...ends.map(([, best]) => problem.value(best)))).toBe(problem.value(optimum))
  expect(ends.reduce((sum, [last]) => sum + last.value.nodes, 0)).toBe(uncut.at(-1).nodes)
})

it("with `always`, a sampled job that is stopped just after a solution gives that one to onStop", async () => {
  const Best = CappedJob.make("Best", { element: Search.Status(Schema.Int), cap: Schema.Option(Schema.Number) })
  clock.tick = 1
  const costs = [undefined, 100, 80]
  const seen = Promise.withResolvers()
  const endless = {
    root: 0,
    children: (n) => (n === 2 && seen.resolve(), [Math.min(n + 1, 3)]),
    isSolution: (n) => costs[n] !== undefined,
    value: (n) => costs[n]
  }
  const thinned = CappedStream.fromProgress(Search.minimize(endless)).pipe(
    CappedStream.sample("1 hour", { always: ({ found }) => found }),
    CappedStream.orDie
  )
  const onStop = (_, { last }) => Effect.succeed(Option.flatMap(last, ({ value }) => value))

  const cap = await Effect.gen(function* () {
    const id = yield* Best.start()
    yield* Effect.promise(() => seen.promise)
    yield* Best.stop(id)
    return yield* CappedStream.runDrain(Best.watch(id))
  }).pipe(
    Effect.provide(
      Layer.provideMerge(
        Best.toLayer(() => thinned, { onStop }),
        CappedJob.layerMemory
      )
    ),
    Effect.runPromise
  )
  expect(cap).toEqual(Option.some(80))
})

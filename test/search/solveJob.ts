// A search as a job. Run as a program with a database's URL or file, it searches slowly, and is killed in the middle.
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream, Search } from "capped-list"
import { Effect, Layer, Option, Redacted, Schema } from "effect"
import { complete } from "./trees.ts"

export const problem = complete(3, 8)

export const Solve = CappedJob.make("Solve", {
  payload: { index: Schema.Int, of: Schema.Int },
  element: Search.Status(Schema.Int),
  cap: Schema.Int,
  error: Search.NoSolution
})

/** Runs one job at a time, each after the Effect `ready`. */
export const solver = (problem, ready = Effect.void) => {
  const search = (part, from) => CappedStream.fromProgress(Search.minimize(problem, { part, from, every: 50 }))
  return Solve.toLayer((part) => CappedStream.onStart(search(part), ready), {
    resume: (part, { last }) => search(part, Option.getOrUndefined(last)),
    concurrency: 1
  })
}

export const databaseAt = (place) =>
  place.startsWith("postgres:")
    ? PgClient.layer({ url: Redacted.make(place) })
    : SqliteClient.layer({ filename: place })

if (import.meta.main) {
  const idle = new Int32Array(new SharedArrayBuffer(4))
  const slow = { ...problem, isSolution: (node) => (Atomics.wait(idle, 0, 0, 1), problem.isSolution(node)) }
  await Effect.gen(function* () {
    const id = yield* Solve.start({ index: 0, of: 1 }, { id: "killed" })
    yield* CappedStream.runDrain(CappedStream.takeWhile(Solve.watch(id), ({ nodes }) => nodes < 100))
    process.kill(process.pid, "SIGKILL")
  }).pipe(
    Effect.provide(
      solver(slow).pipe(Layer.provideMerge(CappedJob.layerSingle), Layer.provide(databaseAt(process.argv[2])))
    ),
    Effect.runPromise
  )
}

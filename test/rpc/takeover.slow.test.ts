// G9 in a cluster: two runner processes that meet in SQLite, of which the first is killed with all its calls under way.
import { expect, it } from "@effect/vitest"
import { CappedRpc, CappedStream as S } from "capped-list"
import { Effect, Fiber, Layer, Result } from "effect"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { clusterLayer } from "./cluster.ts"
import { all, Jobs } from "./jobs.ts"
import { databaseFile, freePort, startProcess } from "./processes.ts"

const runner = join(import.meta.dirname, "runner.ts")

const until = Effect.fnUntraced(function* (condition) {
  while (!condition()) yield* Effect.sleep(20)
})

/** Lets a dead runner's lease run out. A lease short enough to wait for could also run out on a busy machine. */
const expire = (file, port) => {
  const database = new DatabaseSync(file, { timeout: 30_000 })
  for (const [table, column] of Object.entries({ cluster_locks: "acquired_at", cluster_runners: "last_heartbeat" })) {
    const update = database.prepare(`UPDATE ${table} SET ${column} = datetime('now', '-1 hour') WHERE address = ?`)
    expect(update.run(`127.0.0.1:${port}`).changes).toBe(1)
  }
  database.close()
}

const summary = (stream) =>
  Effect.map(S.runCollect(S.result(stream)), ([elements, end]) => [
    elements,
    Result.isSuccess(end) ? end.success : end.failure.message
  ])

const bySecond = [all, "finished by second"]
const mismatch = (detail) => [[1n, 2n], `A frame counts another number of elements, after 2 elements: ${detail}`]
const skip = { onRestart: "skip" }
const fromTheStart = ["starts at 0, after nothing", 0, 1, 2, 3, 4, 5, "commit"]

// The id, the call and its options, what the caller gets, and what the second runner does.
const cases = [
  ["in mid-run@2", "Resumable", {}, bySecond, ["starts at 2, after bigint 2", 2, 3, 4, 5, "commit"]],
  ["nothing stored@0", "Resumable", {}, bySecond, fromTheStart],
  ["cap stored@commit", "Resumable", {}, [all, "finished by first"], ["commit"]],
  ["plain@2", "Plain", {}, mismatch("the handler went on from 0")],
  ["plain, nothing stored@0", "Plain", {}, bySecond, fromTheStart],
  ["plain, skipped@2", "Plain", skip, bySecond, fromTheStart],
  ["plain, skipped, cap stored@commit", "Plain", skip, bySecond, fromTheStart],
  ["renumbered@2", "Renumbered", {}, mismatch("the handler went on from 0")],
  ["renumbered, skipped@2", "Renumbered", skip, mismatch("the handler started over with other elements")]
]

it.live(
  "a call that is taken over gives each element once and the cap, or else an error; later callers get the same",
  () =>
    Effect.gen(function* () {
      const [file, port] = [yield* databaseFile, yield* freePort]
      const first = yield* startProcess(runner, "first", port, file)
      const inCluster = Effect.provide(yield* Layer.build(clusterLayer(file)))
      const client = (yield* inCluster(Jobs.client))("one")

      // A reply that is ready at once must not be stored before the runner listens for it.
      for (let burst = 0; burst < 8; burst++) {
        const ids = Array.from({ length: 6 }, (_, i) => `instant ${burst}.${i}`)
        const ask = (id, i) => S.runDrain(CappedRpc.call(client[i % 2 ? "Plain" : "Resumable"]({ id })))
        expect(yield* Effect.forEach(ids, ask, { concurrency: "unbounded" })).toEqual(ids)
      }

      const calls = yield* Effect.forEach(cases, ([id, tag, options]) =>
        Effect.forkChild(summary(CappedRpc.call(client[tag]({ id }), options)))
      )
      yield* until(() => cases.every(([id]) => first.lines.includes(`${id}: hangs`)))
      yield* first.kill
      const second = yield* startProcess(runner, "second", yield* freePort, file)
      expire(file, port)

      const results = yield* Fiber.joinAll(calls)
      expect(results).toEqual(cases.map(([, , , result]) => result))

      const elsewhere = Effect.provide(yield* Layer.build(clusterLayer(file)))
      for (const [id, tag, options, result] of cases) {
        expect(yield* elsewhere(summary(CappedRpc.callPersisted(Jobs, "one", tag, { id }, options)))).toEqual(result)
      }

      yield* second.kill
      for (const [id, , , , steps] of cases.filter((row) => row.length > 4)) {
        expect(second.lines.filter((line) => line.startsWith(`${id}: `))).toEqual(steps.map((step) => `${id}: ${step}`))
      }
    }),
  120_000
)

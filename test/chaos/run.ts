// `npm run chaos -- [--seed N] [--seconds N] [--defaults] [--pgbouncer] [--cluster] [--no-advisory]`: see README.md.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { NodeRuntime } from "@effect/platform-node"
import { Effect, FiberSet, Layer, Logger, Schedule } from "effect"
import { FetchHttpClient } from "effect/http"
import { SqlClient } from "effect/sql"
import { seeded } from "../support/random.ts"
import { check } from "./checks.ts"
import { engineOf } from "./engine.ts"
import { makeFaults } from "./faults.ts"
import { makeFleet } from "./fleet.ts"
import { ownerLimits } from "./jobs.ts"
import { makeWork } from "./work.ts"

const { values } = parseArgs({
  allowNegative: true,
  options: {
    seed: { type: "string", default: String(Math.floor(Math.random() * 1e6)) },
    seconds: { type: "string", default: "100" },
    defaults: { type: "boolean", default: false },
    pgbouncer: { type: "boolean", default: false },
    cluster: { type: "boolean", default: false },
    advisory: { type: "boolean", default: true }
  }
})
const [seed, seconds] = [Number(values.seed), Number(values.seconds)]
if (!Number.isInteger(seed) || !(seconds > 0)) throw new RangeError("--seed is an integer, and --seconds is above 0")

const isCluster = values.cluster || !values.advisory
const lease = !values.defaults ? 6000 : isCluster ? 35_000 : 30_000
const shortened = { shardLockExpiration: lease, refreshAssignmentsInterval: 500, entityMessagePollInterval: 1000 }
// An advisory lock needs a session of its own, which PgBouncer does not give.
const sharding = { ...(!values.defaults && shortened), shardLockDisableAdvisory: !values.advisory || values.pgbouncer }
const engine = isCluster ? { sharding } : { leaseDuration: values.defaults ? undefined : lease }

const began = Date.now()
const say = (text) => console.log(`${((Date.now() - began) / 1000).toFixed(1).padStart(6)} s  ${text}`)
/** Each has its own sequence, so that the timing of one does not change the choices of another. */
const [forFaults, forJobs, forWatchers] = [1, 2, 3].map((n) => seeded(Math.imul(3 * seed + n, 0x9e3779b1)))

/** Adds a complaint whenever the table shows an owner over a limit. */
const watchOwners = (complaints) =>
  SqlClient.SqlClient.use(
    (sql) => sql`SELECT owner FROM capped_jobs WHERE owner <> '' AND ending IS NULL GROUP BY owner
      HAVING COUNT(*) > ${ownerLimits.maxUnfinished}
        OR COUNT(*) FILTER (WHERE state = 'Running') > ${ownerLimits.concurrency}`
  ).pipe(
    Effect.map((rows) => rows.forEach(({ owner }) => complaints.add(`Owner ${owner} was over a limit`))),
    Effect.timeout("2 seconds"),
    Effect.ignore,
    Effect.repeat(Schedule.spaced("200 millis"))
  )

const untilCallsAreMade = SqlClient.SqlClient.use(
  (sql) => sql`SELECT id FROM capped_jobs WHERE phase IN ('Owed', 'Calling')`
).pipe(
  Effect.repeat({ until: ({ length }) => length === 0, schedule: Schedule.spaced("200 millis") }),
  Effect.eventually
)

const chaos = Effect.fnUntraced(function* (folder) {
  const fleet = yield* makeFleet(folder, engine, values.pgbouncer)
  for (let i = 0; i < 3; i++) yield* fleet.start()
  const services = yield* Layer.build(engineOf({ ...engine, url: fleet.proxy.url }))
  const { plan, records } = makeWork(fleet, forWatchers)
  const complaints = new Set()
  const users = yield* FiberSet.make()
  const inBackground = (effect) =>
    Effect.catchCause(effect, (cause) => Effect.sync(() => complaints.add(`A user failed: ${cause}`))).pipe(
      Effect.provide(services),
      FiberSet.run(users)
    )
  yield* Effect.forkScoped(Effect.provide(watchOwners(complaints), services))

  let index = 0
  const starts = Effect.suspend(() => inBackground(plan(forJobs, index++, values.defaults ? 120_000 : 20_000))).pipe(
    Effect.repeat(Schedule.spaced(values.defaults ? 1000 : 300))
  )
  const { brief, long } = makeFaults(fleet, forFaults, lease, say)
  const faults = Effect.gen(function* () {
    const [first, round, end] = [values.defaults ? [...long] : [], [], Date.now() + seconds * 1000]
    yield* Effect.sleep(values.defaults ? 15_000 : 3000)
    while (first.length > 0 || Date.now() < end) {
      // Each kind comes once before any comes again.
      if (round.length === 0) round.push(...brief)
      yield* (first.shift() ?? round.splice(forFaults.int(round.length), 1)[0])()
      yield* Effect.sleep(500 + forFaults.int(4000))
    }
  })
  yield* Effect.raceFirst(starts, faults)
  say("The faults are over, and the jobs have to end")
  const allEnded = Effect.andThen(FiberSet.awaitEmpty(users), Effect.provide(untilCallsAreMade, services))
  yield* Effect.timeoutOption(allEnded, values.defaults ? "5 minutes" : "90 seconds")

  for (const { pid } of fleet.servers().filter((server) => !server.isAlive())) complaints.add(`${pid} ended by itself`)
  const journal = readFileSync(fleet.journal, "utf8").split("\n").slice(0, -1).map(JSON.parse)
  writeFileSync(join(folder, "runs.json"), JSON.stringify({ began, absences: fleet.absences, records }))
  const endings = Map.groupBy(records, ({ views }) => views?.[0].ending.replace(/enough|stopped.*/, "Stopped"))
  const tally = Array.from(endings, ([ending, { length }]) => `${length} ${ending === "end" ? "Done" : ending}`)
  say(
    `${records.length} runs: ${tally.join(", ")}. ${journal.filter(({ what }) => what === "calls").length} calls of onEnd`
  )
  return [...complaints, ...check(records, journal, fleet.absences, lease)]
}, Effect.scoped)

Effect.gen(function* () {
  const folder = mkdtempSync(join(tmpdir(), "capped-chaos-"))
  say(`Seed ${seed}, on ${isCluster ? "layerCluster" : "layerSql"}${values.pgbouncer ? " behind PgBouncer" : ""}`)
  const complaints = yield* chaos(folder)
  for (const complaint of complaints) say(complaint)
  say(complaints.length === 0 ? `Seed ${seed} passed` : `Seed ${seed} FAILED. The logs are in ${folder}`)
  if (complaints.length === 0) rmSync(folder, { recursive: true })
  process.exitCode = Number(complaints.length > 0)
}).pipe(Effect.provide([FetchHttpClient.layer, Logger.layer([])]), NodeRuntime.runMain)

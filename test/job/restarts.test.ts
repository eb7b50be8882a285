// G10 with a real server on an SQLite file, which is ended and started again.
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { Effect, Fiber } from "effect"
import { expect, it } from "vitest"
import { live, outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { bundled } from "../support/bundled.ts"
import { seeded } from "../support/random.ts"
import { below, eventually, jobs, positions, script } from "./jobs.ts"
import { makeServer } from "./servers.ts"

const { Narrow, Plain, Resumable } = jobs

const setUp = Effect.gen(function* () {
  const file = yield* databaseFile
  const server = yield* makeServer(file)
  yield* server.start
  const begin = Effect.fnUntraced(function* (job, fields) {
    const run = yield* script(fields)
    const id = yield* server.post(job, run.payload)
    const status = server.status(job, id)
    const reach = (count) => eventually(status, (now) => now.count >= count)
    return { ...run, id, status, reach, outcome: outcome(server.watch(job, id)) }
  })
  return { file, server, begin }
})

const resumptions = ({ journal }) => journal().filter((line) => line.startsWith("resumes"))

it.each(["SIGKILL", "SIGTERM"])(
  "after %s twice in a row, jobs go on or are Lost, watched or not, and no element is replaced",
  live(function* (signal) {
    const { begin, server } = yield* setUp
    const random = seeded(signal.charCodeAt(3))
    const busy = yield* Effect.forEach(below(6), () =>
      begin(Resumable, { count: 150, pause: 5 + random.int(10), gates: [140] })
    )
    const watchers = yield* Effect.forEach(busy.slice(3), (run) => Effect.forkChild(run.outcome))
    const beforeCap = yield* begin(Resumable, { count: 3, gates: [3] })
    const plain = yield* begin(Plain, { count: 9, gates: [4] })
    const running = yield* begin(Narrow, { count: 9, gates: [1] })
    yield* Effect.all([beforeCap.reach(3), plain.reach(4), running.reach(1)])
    const waiting = yield* begin(Narrow, { count: 2 })

    const stored = []
    for (const round of [0, 1]) {
      const { count } = yield* busy[0].status
      yield* busy[0].reach(Math.min(count + 1 + random.int(40), 140))
      stored.push(yield* Effect.forEach(busy, (run) => run.status))
      if (round === 1) yield* waiting.outcome
      yield* Effect.andThen(server.end(signal), server.start)
    }
    for (const run of busy) run.open(140)
    yield* eventually(() => resumptions(beforeCap).length > 0)
    beforeCap.open(3)

    const unwatched = busy.slice(0, 3).map((run) => eventually(run.status, ({ state }) => state === "Done"))
    yield* Effect.all(unwatched)
    const results = yield* Effect.forEach(busy, (run) => run.outcome)
    expect(results.map(([elements, cap]) => [positions(elements), cap])).toEqual(busy.map(() => [below(150), "end"]))
    expect(yield* Fiber.joinAll(watchers)).toEqual(results.slice(3))
    for (const statuses of stored)
      expect(statuses.map(({ last }) => last)).toEqual(statuses.map(({ count }, i) => results[i][0][count - 1]))
    expect(new Set(results[0][0].map(([, attempt]) => attempt)).size).toBeGreaterThan(1)

    expect(yield* beforeCap.outcome).toMatchObject([{ length: 3 }, "end"])
    expect(new Set(resumptions(beforeCap))).toEqual(new Set(["resumes at 3, 2"]))
    expect(yield* plain.outcome).toMatchObject([{ length: 4 }, { _tag: "JobError", reason: "Lost" }])
    expect(plain.journal()).toEqual(signal === "SIGTERM" ? ["begins", "closes"] : ["begins"])
    expect((yield* running.outcome)[1].reason).toBe("Lost")
    expect([(yield* waiting.outcome)[1], waiting.journal()]).toEqual(["end", ["begins", "closes"]])
  })
)

it(
  "a job runs whose server is killed right after `start`, and the cluster stores nothing for it",
  live(function* () {
    const { begin, file, server } = yield* setUp
    const earlier = yield* begin(Resumable, { count: 2, gates: [0] })
    const justStarted = yield* begin(Resumable, { count: 2, gates: [0] })
    yield* server.end("SIGKILL")
    {
      using database = new DatabaseSync(file)
      expect(database.prepare("SELECT COUNT(*) AS n FROM cluster_messages").get().n).toBe(0)
    }
    for (const run of [earlier, justStarted]) run.open(0)
    yield* server.start
    for (const run of [earlier, justStarted]) expect(yield* run.outcome).toMatchObject([{ length: 2 }, "end"])
  })
)

it(
  "a job that kills its process each time is Lost after four tries",
  live(function* () {
    const { begin, server } = yield* setUp
    const run = yield* begin(Resumable, { count: 2, gates: [2], end: "kill" })
    yield* run.reach(2)
    run.open(2)
    for (let deaths = 0; deaths < 5; deaths++)
      yield* Effect.andThen(
        Effect.promise(() => server.exited),
        server.start
      )
    expect(yield* run.outcome).toMatchObject([{ length: 2 }, { reason: "Lost" }])
    expect(run.journal()).toEqual(["begins", ...Array(4).fill("resumes at 2, 1")])
  })
)

it(
  "a job that stores an element before each crash is Lost after ten, and takes no silent neighbour along",
  live(function* () {
    const args = ["--no-warnings", bundled(join(import.meta.dirname, "crashing.ts")), yield* databaseFile]
    const lives = []
    do lives.push(spawnSync(process.execPath, args, { encoding: "utf8", timeout: 20_000 }))
    while (lives.at(-1).signal === "SIGKILL" && lives.length < 20)
    expect(lives).toHaveLength(11)
    expect(lives.at(-1).stdout).toMatch(/^one healthy \d\ntwo healthy \d\nkiller Lost 10\n$/)
  })
)

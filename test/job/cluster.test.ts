// G10 with two runner processes on Postgres, which are frozen, killed, joined and left without their database.
import { CappedStream } from "capped-list"
import { Effect, Fiber } from "effect"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { seeded } from "../support/random.ts"
import { below, eventually, jobs, positions, reach, script } from "./jobs.ts"
import { lacksPostgres } from "./postgres.ts"
import { settled, shared, twoRunners } from "./servers.ts"

const { Plain, Resumable, Tidy } = jobs
const random = seeded(21)
const all = (effects) => Effect.all(effects, { concurrency: "unbounded" })

const started = Effect.fnUntraced(function* (job, fields) {
  const run = yield* script(fields)
  return { ...run, id: yield* job.start(run.payload) }
})

/**
 * Starts `count` busy jobs, each with a watcher here and one over HTTP, and waits for a seeded moment in the first. `finish`
 * lets them end, and checks that every watcher, and a late one, saw the same whole run.
 */
const inMidRun = Effect.fnUntraced(function* (count, serverFor) {
  const runs = yield* Effect.forEach(below(count), () => started(Resumable, { count: 70, pause: 10, gates: [60] }))
  yield* reach(Resumable, runs[0].id, 1 + random.int(30))
  const views = (run) => [Resumable.watch(run.id), serverFor(run).watch(Resumable, run.id)]
  const watchers = yield* Effect.forEach(runs, (run) => Effect.forkScoped(all(views(run).map(outcome))))
  const finish = Effect.gen(function* () {
    for (const run of runs) run.open(60)
    for (const [i, seen] of (yield* Fiber.joinAll(watchers)).entries()) {
      const late = yield* outcome(Resumable.watch(runs[i].id))
      expect([positions(late[0]), late[1]]).toEqual([below(70), "end"])
      expect(seen).toEqual([late, late])
    }
  })
  return { runs, finish }
})

const resumed = ({ journal }) => journal().some((line) => line.startsWith("resumes"))

describe.skipIf(lacksPostgres)("two runners on Postgres", () => {
  const test = shared(twoRunners("3 seconds"))
  const owner = (servers, run) => servers.find((server) => server.pid() === run.pid())
  const other = (servers, run) => servers.find((server) => server.pid() !== run.pid())

  it(
    "the same key at two servers at once is one job, which either can stop",
    test(function* ({ servers }) {
      for (const key of ["a", "b", "c"]) {
        const run = yield* script({ count: 5, gates: [2] })
        const ids = yield* all(
          [...servers, ...servers].map((s) => s.post(Tidy, run.payload, { "idempotency-key": key }))
        )
        expect(ids).toEqual(Array(4).fill(expect.stringMatching(/^\w{32}$/)))
        expect(new Set(ids).size).toBe(1)
        yield* reach(Tidy, ids[0], 2)
        yield* Effect.promise(() => fetch(`${other(servers, run).url}/Tidy/${ids[0]}/stop`, { method: "POST" }))
        for (const server of servers)
          expect(yield* CappedStream.runDrain(server.watch(Tidy, ids[0]))).toBe("Requested at 2, 1")
        expect(run.journal()).toEqual(["begins", "closes"])
      }
    })
  )

  it(
    "a runner that was frozen cannot write once another has taken over",
    test(function* ({ servers }) {
      const { finish, runs } = yield* inMidRun(1, (run) => other(servers, run))
      const [run] = runs
      const frozen = owner(servers, run)
      frozen.signal("SIGSTOP")
      const { count } = yield* Resumable.status(run.id)
      yield* eventually(() => run.pid() !== frozen.pid())
      yield* reach(Resumable, run.id, Math.min(count + 5, 60))
      frozen.signal("SIGCONT")
      yield* eventually(() => run.journal().includes("closes"))
      yield* finish

      // Once an attempt has been replaced, none of its elements follows.
      const attempts = (yield* outcome(Resumable.watch(run.id)))[0].map(([, attempt]) => attempt)
      expect(attempts.filter((attempt, i) => attempt !== attempts[i - 1])).toEqual([...new Set(attempts)])
      yield* settled(2)
    })
  )

  it.each(["SIGKILL", "SIGTERM"])(
    "after %s jobs move to the other runner, and one that joins takes nothing away",
    test(function* ({ servers }, signal) {
      const before = yield* inMidRun(1, (run) => other(servers, run))
      const ended = owner(servers, before.runs[0])
      const stays = other(servers, before.runs[0])
      yield* ended.end(signal)
      yield* eventually(() => resumed(before.runs[0]))
      yield* Effect.andThen(before.finish, settled(1))

      // Of so many, some are on the shards that move.
      const { finish, runs } = yield* inMidRun(24, () => stays)
      const plain = yield* Effect.forEach(below(6), () => started(Plain, { count: 2, gates: [1] }))
      yield* all(plain.map(({ id }) => reach(Plain, id, 1)))
      yield* Effect.andThen(ended.start, settled(2))
      // It has joined once it gets new jobs.
      const probe = Effect.tap(started(Plain, { count: 0 }), ({ id }) => CappedStream.runDrain(Plain.watch(id)))
      yield* eventually(probe, (run) => run.pid() === ended.pid())
      yield* finish
      for (const run of plain) {
        run.open(1)
        expect(yield* outcome(Plain.watch(run.id))).toMatchObject([{ length: 2 }, "end"])
      }
      for (const run of [...runs, ...plain])
        expect([run.pid(), run.journal()]).toEqual([stays.pid(), ["begins", "closes"]])
    })
  )

  it(
    "while Postgres is down jobs are held back and routes say 503, and afterwards nothing is lost",
    test(function* ({ postgres, servers }) {
      const plain = yield* started(Plain, { count: 100_000, gates: [1], text: "a" })
      yield* reach(Plain, plain.id, 1)
      const { finish, runs } = yield* inMidRun(4, () => random.pick(servers))
      yield* Effect.sleep(100)
      yield* postgres.stop
      plain.open(1)
      const response = yield* Effect.promise(() => fetch(`${servers[0].url}/Resumable/${runs[0].id}/events`))
      expect([response.status, (yield* Effect.flip(Plain.status(plain.id))).reason]).toEqual([503, "Storage"])
      // Long enough for the cluster to give up its shards.
      yield* Effect.sleep(1500)
      // Each request is a turn of the runner's event loop, in which a job that is not held back would work for 10 ms.
      yield* Effect.replicateEffect(
        Effect.promise(() => fetch(`${owner(servers, plain).url}/none`).then((r) => r.text())),
        200
      )
      expect(plain.journal()).toEqual(["begins"])
      yield* postgres.start
      yield* finish
      const [elements, end] = yield* outcome(Plain.watch(plain.id))
      expect([positions(elements), end]).toEqual([below(100_000), "a"])
      for (const run of [...runs, plain]) expect(run.journal()).toEqual(["begins", "closes"])
      yield* settled(2)
    })
  )

  it(
    "a start and a stop wait in the store while no runner is up",
    test(function* ({ servers }) {
      const running = yield* started(Tidy, { count: 5, gates: [2] })
      yield* reach(Tidy, running.id, 2)
      yield* all(servers.map((server) => server.end("SIGKILL")))
      const [stopped, waiting] = [yield* started(Tidy, { count: 5 }), yield* started(Tidy, { count: 5 })]
      yield* all([running, stopped].map(({ id }) => Tidy.stop(id, "away")))
      expect((yield* Tidy.status(waiting.id)).state).toBe("Waiting")
      yield* servers[0].start
      const caps = yield* all([running, stopped, waiting].map(({ id }) => CappedStream.runDrain(Tidy.watch(id))))
      expect(caps).toEqual(["away at 2, 1", "away at 0, undefined", "end"])
      expect([running.journal(), stopped.journal()]).toEqual([["begins"], []])
    })
  )
})

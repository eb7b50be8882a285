// One suite for all three set-ups.
import { CappedJob, CappedStream, Stopped } from "capped-list"
import { Effect, Fiber, Layer, Option, Schema } from "effect"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { onSqlite } from "./engines.ts"
import { below, eventually, implementations, jobs, positions, reach, schemas, script } from "./jobs.ts"
import { lacksPostgres } from "./postgres.ts"
import { shared, twoRunners } from "./servers.ts"

const { Brief, Few, Forgetful, Narrow, Plain, Resumable, Tidy } = jobs

const here = (engine) =>
  Effect.map(Layer.build(Layer.provideMerge(implementations, engine)), (services) => ({ services, servers: [{}] }))

const setUps = {
  memory: here(CappedJob.layerMemory),
  SQLite: Effect.flatMap(databaseFile, (file) => here(onSqlite(file))),
  "two runners on Postgres": twoRunners("35 seconds")
}

const reasonOf = (effect) => Effect.map(Effect.flip(effect), (error) => error.reason)
const all = (effects) => Effect.all(effects, { concurrency: "unbounded" })
const started = Effect.fnUntraced(function* (job, fields, options) {
  const run = yield* script(fields)
  return { ...run, id: yield* job.start(run.payload, options) }
})

for (const [name, setUp] of Object.entries(setUps))
  describe.skipIf(name.includes("Postgres") && lacksPostgres)(name, () => {
    const test = shared(setUp)

    it(
      "G10: a job ends unwatched, and watchers that come early, midway or late see the same",
      test(function* () {
        const unwatched = yield* started(Plain, { count: 5000, text: "a" })
        expect(unwatched.id).toMatch(/^[0-9a-f]{32}$/)
        const status = yield* eventually(Plain.status(unwatched.id), ({ state }) => state === "Done")
        expect(status).toEqual({ state: "Done", count: 5000, last: Option.some([4999, "a"]) })

        const { id, journal, open } = yield* started(Plain, { count: 5000, gates: [0, 2500] })
        const early = yield* Effect.forkChild(outcome(Plain.watch(id)))
        open(0)
        expect((yield* reach(Plain, id, 2500)).state).toBe("Running")
        const midway = yield* Effect.forkChild(outcome(Plain.watch(id)))
        yield* CappedStream.runDrain(CappedStream.take(Plain.watch(id), 3))
        yield* Effect.forkChild(CappedStream.runForEach(Plain.watch(id), () => Effect.never))
        open(2500)
        const seen = yield* Fiber.join(early)
        expect([positions(seen[0]), seen[1]]).toEqual([below(5000), "end"])
        expect([yield* Fiber.join(midway), yield* outcome(Plain.watch(id))]).toEqual([seen, seen])
        expect(journal()).toEqual(["begins", "closes"])
      })
    )

    it.each(
      [
        ["fail", Plain, "failed"],
        ["die", Plain, "Died"],
        ["unwritable", Plain, "Died"],
        ["interrupt", Plain, "Lost"],
        ["interrupt", Resumable, "Lost"]
      ].map(([end, job, expected]) => ({ end, job, name: job.name, expected }))
    )(
      "a $name job whose end is $end gives its elements, and then $expected",
      test(function* (_, { end, expected, job }) {
        const { id } = yield* started(job, { count: 3, end })
        const [elements, error] = yield* outcome(job.watch(id))
        expect([positions(elements), error.reason ?? error]).toEqual([[0, 1, 2], expected])
        expect(JSON.stringify([error, error.message, error.cause])).not.toContain("secret")
        expect((yield* job.status(id)).state).toBe("Failed")
      })
    )

    it(
      "a watcher starts at any position that there is, or at the latest element",
      test(function* () {
        const { id, open } = yield* started(Plain, { count: 6, gates: [0, 2, 4] })
        const fromNothing = yield* Effect.forkChild(CappedStream.runHead(Plain.watch(id, { from: "latest" })))
        expect((yield* Plain.status(id)).last).toEqual(Option.none())
        for (const gate of [0, 2, 4])
          yield* Effect.andThen(
            reach(Plain, id, gate),
            Effect.sync(() => open(gate))
          )
        yield* Fiber.join(fromNothing)
        yield* CappedStream.runDrain(Plain.watch(id))
        for (const from of [...below(7), "latest"]) {
          const [elements, cap] = yield* outcome(Plain.watch(id, { from }))
          expect([positions(elements), cap]).toEqual([below(6, from === "latest" ? 5 : from), "end"])
        }
        for (const from of [7, -1, 0.5, NaN, "first"])
          expect(yield* outcome(Plain.watch(id, { from }))).toMatchObject([
            [],
            { _tag: "PositionError", reason: "Unknown" }
          ])
      })
    )

    it(
      "keeps the latest elements, and tells a watcher that is behind them",
      test(function* () {
        const { id, open } = yield* started(Forgetful, { count: 10_000, gates: [1] })
        yield* reach(Forgetful, id, 1)
        const toTheEnd = Effect.andThen(
          Effect.sync(() => open(1)),
          reach(Forgetful, id, 10_000)
        )
        const slow = yield* outcome(CappedStream.tap(Forgetful.watch(id), () => toTheEnd))
        expect(slow).toMatchObject([[[0, expect.any(String)]], { reason: "Expired", position: 1 }])
        expect(yield* outcome(Forgetful.watch(id, { from: 9994 }))).toMatchObject([[], { reason: "Expired" }])
        expect(positions((yield* outcome(Forgetful.watch(id, { from: 9995 })))[0])).toEqual(below(10_000, 9995))
      })
    )

    it(
      "an id names one job, and an unknown one starts none",
      test(function* () {
        const { journal, payload } = yield* script({ count: 2 })
        const starts = below(10).map(() => Plain.start(payload, { id: "one" }))
        expect(yield* all(starts)).toEqual(Array(10).fill("one"))
        yield* CappedStream.runDrain(Plain.watch("one"))
        expect(yield* Plain.start({ count: 2, folder: payload.folder }, { id: "one" })).toBe("one")
        expect(yield* reasonOf(Plain.start({ ...payload, count: 3 }, { id: "one" }))).toBe("Conflict")
        expect(journal()).toEqual(["begins", "closes"])

        for (const [job, id] of [
          [Plain, "One"],
          [Plain, "one "],
          [Resumable, "one"],
          [Plain, "x".repeat(1 << 20)]
        ])
          for (const request of [job.status(id), job.stop(id), CappedStream.runDrain(job.watch(id))])
            expect(yield* reasonOf(request)).toBe("NotFound")
      })
    )

    it(
      "text stays text, and what is not valid is refused",
      test(function* () {
        const odd = `'";-- $1 ? \\ \0 \n\r \u2028 😀`
        for (const [id, text] of [
          [odd, `${odd}\ud800`],
          ["x".repeat(100), "é".repeat(1 << 20)]
        ]) {
          const { payload } = yield* started(Plain, { count: 3, text }, { id })
          expect(yield* outcome(Plain.watch(id))).toEqual([below(3).map((i) => [i, text]), text])
          expect(yield* Plain.start(payload, { id })).toBe(id)
        }
        const { id, payload } = yield* started(Plain, { count: 1, gates: [0] })
        yield* Plain.stop(id, odd)
        expect((yield* outcome(Plain.watch(id)))[1].reason).toBe(odd)

        for (const id of ["", ".", "..", "\ud800", "x".repeat(101), "x".repeat(1 << 20), 7])
          expect(yield* reasonOf(Plain.start(payload, { id }))).toBe("Schema")
        expect((yield* Effect.flip(Plain.start({ ...payload, count: "1" }))).message).toMatch(/not valid: .*count/)
      })
    )

    it(
      "a stop closes the stream, and gives onStop's cap or else a Stopped",
      test(function* () {
        const stopped = new Stopped.Stopped({ reason: "enough", count: 2, last: Option.some([1, "a"]) })
        for (const [job, end, state, expected] of [
          [Plain, {}, "Stopped", stopped],
          [Tidy, {}, "Stopped", "enough at 2, 1"],
          [Tidy, { end: "die" }, "Failed", expect.objectContaining({ reason: "Died" })]
        ]) {
          const { id, journal } = yield* started(job, { count: 9, gates: [2], text: "a", ...end })
          yield* reach(job, id, 2)
          const watcher = yield* Effect.forkChild(outcome(job.watch(id)))
          yield* Effect.andThen(job.stop(id, "enough"), job.stop(id, "again"))
          const seen = yield* Fiber.join(watcher)
          expect([positions(seen[0]), seen[1], journal()]).toEqual([[0, 1], expected, ["begins", "closes"]])
          expect([yield* outcome(job.watch(id)), (yield* job.status(id)).state]).toEqual([seen, state])
        }
        const { id } = yield* started(Tidy, { count: 1 })
        yield* Effect.andThen(CappedStream.runDrain(Tidy.watch(id)), Tidy.stop(id))
        expect([yield* CappedStream.runDrain(Tidy.watch(id)), (yield* Tidy.status(id)).state]).toEqual(["end", "Done"])
      })
    )

    it(
      "each process runs `concurrency` jobs, and one that is stopped while it waits never begins",
      test(function* ({ servers }) {
        const runs = yield* Effect.forEach(below(5), () => started(Narrow, { count: 1, gates: [0] }))
        const begun = () => runs.filter(({ journal }) => journal().length > 0)
        yield* eventually(() => begun().length >= servers.length)
        // The claim that follows this job's end sees all the others, and would take more than one if it could.
        const [first] = begun()
        first.open(0)
        yield* eventually(() => begun().length > servers.length)
        const running = begun().filter((run) => run !== first)
        expect(new Set(running.map(({ pid }) => pid())).size).toBe(servers.length)
        expect((yield* Narrow.counts()).Running).toBe(servers.length)

        const waiting = runs.findLast((run) => !begun().includes(run))
        expect((yield* Narrow.status(waiting.id)).state).toBe("Waiting")
        yield* Narrow.stop(waiting.id)
        expect(yield* outcome(Narrow.watch(waiting.id))).toMatchObject([[], { reason: "Requested", count: 0 }])
        for (const { open } of runs) open(0)
        for (const run of runs)
          if (run !== waiting) expect(yield* CappedStream.runDrain(Narrow.watch(run.id))).toBe("end")
        expect(waiting.journal()).toEqual([])
      })
    )

    it(
      "past `maxUnfinished` a start is Busy, unless it repeats one",
      test(function* () {
        const { open, payload } = yield* script({ count: 1, gates: [0] })
        const results = yield* all(below(12).map(() => Effect.result(Few.start(payload))))
        const ids = results.flatMap((result) => result.success ?? [])
        expect(results.flatMap((result) => result.failure?.reason ?? [])).toEqual(Array(9).fill("Busy"))
        expect(yield* Few.start(payload, { id: ids[0] })).toBe(ids[0])
        open(0)
        yield* all(ids.map((id) => CappedStream.runDrain(Few.watch(id))))
        expect(yield* all(ids.map(() => Few.start(payload)))).toHaveLength(3)
      })
    )

    it(
      "a job is forgotten after its retention, and its id can name another",
      test(function* () {
        const first = yield* started(Brief, { count: 3, gates: [1] }, { id: "again" })
        yield* Effect.sleep(600)
        const [elements] = yield* outcome(
          CappedStream.tap(Brief.watch("again"), () => Effect.sync(() => first.open(1)))
        )
        expect(positions(elements)).toEqual([0, 1, 2])
        yield* eventually(Effect.result(Brief.status("again")), (result) => result.failure?.reason === "NotFound")
        const second = yield* started(Brief, { count: 1, gates: [1], text: "new" }, { id: "again" })
        const watched = CappedStream.tap(Brief.watch("again"), () => Effect.sync(() => second.open(1)))
        expect(yield* outcome(watched)).toEqual([[[0, "new"]], "new"])
      })
    )

    it(
      "what today's schemas refuse is a JobError, after the elements that fit",
      test(function* () {
        const { id, payload } = yield* started(Plain, { count: 4, text: "a" })
        const element = Schema.Tuple([Schema.Literals([0, 1]), Schema.String])
        const Changed = CappedJob.make("Plain", { ...schemas, element })
        expect(yield* outcome(Changed.watch(id))).toMatchObject([
          { length: 2 },
          { _tag: "JobError", id, reason: "Schema" }
        ])
        const OtherCap = CappedJob.make("Plain", { ...schemas, cap: Schema.Int })
        expect(yield* outcome(OtherCap.watch(id))).toMatchObject([{ length: 4 }, { reason: "Schema" }])
        expect(yield* reasonOf(Changed.status(id))).toBe("Schema")

        const OtherPayload = CappedJob.make("Plain", { ...schemas, payload: { folder: Schema.String } })
        expect(yield* outcome(Plain.watch(yield* OtherPayload.start(payload)))).toMatchObject([
          [],
          { reason: "Schema" }
        ])
      })
    )

    it(
      "1,000 watchers come and go, and those that stay see the same",
      test(function* () {
        const { id, open } = yield* started(Plain, { count: 20, gates: [10] })
        const stays = (i) => i % 10 === 0
        const watchers = yield* Effect.forEach(below(1000), (i) =>
          Effect.forkChild(outcome(stays(i) ? Plain.watch(id) : CappedStream.take(Plain.watch(id), i % 13)))
        )
        yield* reach(Plain, id, 10)
        yield* Fiber.interruptAll(watchers.filter((_, i) => !stays(i)))
        open(10)
        const seen = yield* outcome(Plain.watch(id))
        expect(yield* Fiber.joinAll(watchers.filter((_, i) => stays(i)))).toEqual(Array(100).fill(seen))
      })
    )
  })

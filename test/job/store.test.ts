// One contract for all three stores. It has what real processes meet only by chance: one attempt writes, and each write once.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Context, Effect, Layer } from "effect"
import { describe, expect, it } from "vitest"
import { memoryStore } from "../../src/job/store/memory/memoryStore.ts"
import { moves } from "../../src/job/store/moves.ts"
import { openSqlStore } from "../../src/job/store/sql/sqlStore.ts"
import { defaultPolicy } from "../../src/job/store/store.ts"
import { Timing } from "../../src/job/timing.ts"
import { root } from "../support/project.ts"
import { seeded } from "../support/random.ts"
import { clientOf, newDatabase } from "./databases.ts"
import { below } from "./jobs.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { shared } from "./servers.ts"

const test = shared(
  Effect.map(lacksPostgres ? Effect.void : startPostgres(), (postgres) => ({ postgres, services: Context.empty() }))
)

const onSql = Effect.fnUntraced(function* (client) {
  const open = openSqlStore({ timing: Timing.defaultValue(), elapsed: Date.now }, { migrate: true, others: 0 })
  const [store] = yield* Effect.provide(Effect.all([open, open], { concurrency: 2 }), yield* Layer.build(client))
  yield* store.shared.renew({ runner: "me", names: [], claiming: [], duration: hour }, 1)
  return store
})

const stores = {
  memory: () => Effect.sync(() => memoryStore(Date.now)),
  SQLite: () => onSql(SqliteClient.layer({ filename: ":memory:" })),
  Postgres: (postgres) => Effect.flatMap(newDatabase(postgres), (url) => onSql(clientOf(url)))
}

const hour = 3_600_000
const limits = { limit: 9, concurrencyPerOwner: Infinity, timeout: Infinity, skipCrashed: false }
const ending = { move: "end", state: "Done", kind: "Cap", value: "0", count: 0, retention: hour, has_on_end: 0 }
const batchAt = (run, position, elements, oldest = 0) => {
  const upto = position + elements.length
  return { move: "append", elements, elements_run: run, position, upto, oldest, is_healthy: 0 }
}

/**
 * Takes seeded steps of every kind, many of them late or repeated. It gives each step's answer, and what the store then
 * shows, but for times.
 */
const walk = Effect.fnUntraced(function* (store, seed) {
  const [random, name, log, claims] = [seeded(seed), `Job${seed}`, [], []]
  const ids = below(4).map((i) => `id${i}`)
  const fresh = (prefix) => `${prefix}${seed}-${log.length}`
  const withRow = (f) => Effect.flatMap(store.find(name, random.pick(ids)), (row) => (row ? f(row) : Effect.void))
  const write = (fields, among = 3) =>
    Effect.suspend(() => {
      const claim = random.pick(claims.slice(-among))
      return claim ? store.write({ run: claim.run, attempt: claim.attempt, ...fields(claim) }) : Effect.void
    })
  const claim = (queue) =>
    Effect.suspend(() => {
      const [attempt, limit] = [fresh("token"), queue === "Owed" ? 9 : 1 + random.int(2)]
      const concurrencyPerOwner = queue === "Ready" ? random.pick([1, Infinity]) : Infinity
      const request = { ...limits, name, queue, limit, attempt, runner: "me", concurrencyPerOwner }
      return Effect.map(store.claim({ ...request, timeout: random.pick([hour, Infinity]) }), (jobs) =>
        jobs
          .toSorted((a, b) => (queue === "Owed" ? a.run.localeCompare(b.run) : 0))
          .map(({ deadlineIn, dueFor, payload, stop, ...job }) => {
            claims.push({ ...job, attempt })
            return [job, deadlineIn < Infinity, dueFor > -1000, payload !== undefined, stop !== undefined]
          })
      )
    })
  const delay = () => random.pick([0, 0, 0, hour])
  const flag = () => Number(random.int(3) === 0)
  const steps = [
    () => store.setPolicy(name, { ...defaultPolicy, has_resume: 1 - flag(), has_on_stop: flag(), has_on_end: flag() }),
    ...below(2).map(() => () => {
      const [id, owner] = [random.pick(ids), random.pick(["ann", "ann", undefined])]
      return store.create({ run: fresh("run"), name, id, owner, payload: "0", trace: undefined, delay: delay() })
    }),
    ...["Ready", "Ready", "Ready", "LastTry", "Ending", "Owed"].map((queue) => () => claim(queue)),
    ...["unclaim", "handOver", "cutOff", "cutOff", "cutOff"].map((move) => () => write(() => ({ move }))),
    () =>
      Effect.replicateEffect(
        Effect.andThen(claim("Ready"), () => write(() => ({ move: "cutOff" }), 1)),
        3
      ),
    ...["callLater", "finishCall"].map(
      (move) => () =>
        Effect.andThen(
          claim("Owed"),
          write(() => ({ move, delay: delay() }), 1)
        )
    ),
    () => write(() => ({ move: "retryLater", delay: delay(), errors: `"${fresh("error")}"` })),
    () => write(({ count, elementsRun }) => batchAt(elementsRun, count, ["1"])),
    () =>
      write(({ count }) => ({ ...ending, state: "Failed", kind: "Fail", count: count + flag(), has_on_end: flag() })),
    () => withRow(({ run }) => store.stop(name, run, `"${fresh("reason")}"`)),
    () => withRow((row) => store.retry(name, row, fresh("run"))),
    () => Effect.map(store.endStopped(name), (ended) => ended.toSorted((a, b) => a.run.localeCompare(b.run))),
    () => store.remove(name, { id: random.pick(ids) })
  ]

  const show = Effect.fnUntraced(function* ({ dueAt, endedAt, payload, startedAt, ...row }) {
    const texts = [payload, row.last, row.errors, row.ending?.value].map((text) => text ?? Effect.void)
    const { attempt, attempts, count, id, oldest, owner, run, state, stopRequested } = row
    const times = [dueAt, startedAt, endedAt].map((time) => time !== undefined)
    return [id, run, owner, state, count, oldest, attempt, attempts, stopRequested, times, yield* Effect.all(texts)]
  })
  const view = Effect.gen(function* () {
    const filter = { name, owner: undefined, states: ["Waiting", "Running", "Done", "Failed", "Stopped"] }
    const ofName = (all) => all.find((one) => one.name === name)
    const { advanceIn, owedIn, ready, ...survey } = ofName(yield* store.survey("me"))
    const byRun = (rows) => rows.map(({ attempt, phase, run }) => [run, attempt, phase].join()).toSorted()
    return [
      yield* Effect.forEach(yield* store.list(filter, Infinity, 9), show),
      [survey, ready?.length, advanceIn < Infinity, owedIn <= 0, owedIn < Infinity],
      [ofName(yield* store.backlog), byRun(yield* store.holdings("me", [name]))],
      byRun((yield* store.stops("me")).filter(({ run }) => run.startsWith(`run${seed}-`)))
    ]
  })

  yield* store.setPolicy(name, defaultPolicy)
  while (log.length < 400) {
    const step = random.int(steps.length)
    const answer = yield* steps[step]()
    log.push({ step, answer, view: log.length % 5 === 0 ? yield* view : undefined })
  }
  return log
})

for (const [name, open] of Object.entries(stores))
  describe.skipIf(name === "Postgres" && lacksPostgres)(name, () => {
    it(
      "a replaced attempt can do nothing, and a write whose answer was lost can be repeated",
      test(function* ({ postgres }) {
        const store = yield* open(postgres)
        const twice = (effect) => Effect.andThen(effect, effect)
        const batch = (position, ...elements) => ({ position, elements })
        const create = (id, run = id) => store.create({ run, name: "Job", id, payload: "null", delay: 0 })
        const claim = (attempt) => store.claim({ ...limits, name: "Job", queue: "Ready", runner: "me", attempt })
        const write = (attempt, fields) => store.write({ run: "run", attempt, ...fields })
        const append = (attempt, { elements, position }, oldest) =>
          write(attempt, batchAt("run", position, elements, oldest))
        const end = (attempt, count = 3) => write(attempt, { ...ending, value: `"${attempt}"`, count })
        yield* store.setPolicy("Job", { ...defaultPolicy, max_unfinished: 1 })
        expect(yield* create("id", "run")).toBe("Created")

        const withoutLease = store.claim({ ...limits, name: "Job", queue: "Ready", runner: "other", attempt: "" })
        if (store.shared) expect(yield* withoutLease).toEqual([])
        expect(yield* claim("unanswered")).toHaveLength(1)
        yield* twice(write("unanswered", { move: "unclaim" }))
        expect(yield* claim("old")).toMatchObject([{ run: "run", tries: 1, attempts: 1, isFresh: true }])
        expect(yield* twice(append("old", batch(0, "1", "2"), 0))).toBe(true)
        expect(yield* append("old", batch(5, "6"), 0)).toBe(false)
        expect(yield* claim("asleep")).toEqual([])
        yield* write("old", { move: "cutOff" })
        expect(yield* append("old", batch(2, "0"), 0)).toBe(false)
        expect(yield* claim("new")).toMatchObject([{ count: 2, tries: 1, attempts: 2, isFresh: false }])
        expect(yield* append("new", batch(2, "3"), 0)).toBe(true)

        for (const position of [2, 3]) expect(yield* append("old", batch(position, "0"), 3)).toBe(false)
        // As after a failover that has lost an element.
        expect(yield* end("new", 4)).toBe(false)
        expect([yield* end("old"), yield* end("new"), yield* end("new")]).toEqual([false, true, false])
        expect(yield* append("new", batch(3, "4"), 0)).toBe(false)
        expect(yield* store.read("run", 0, 9)).toEqual(
          [batch(0, "1", "2"), batch(2, "3")].map((one) => ({ ...one, attempt: "new" }))
        )
        expect(yield* (yield* store.get("run")).ending.value).toBe('"new"')

        // Its place was given back once.
        expect([yield* create("id"), yield* create("second"), yield* create("third")]).toEqual([
          "Taken",
          "Created",
          "Full"
        ])
      })
    )

    if (name !== "memory")
      it(
        "answers any steps as the memory store does",
        test(function* ({ postgres }) {
          const [store, model, answers] = [yield* open(postgres), memoryStore(Date.now), new Set()]
          for (const seed of [1, 2, 3]) {
            const expected = yield* walk(model, seed)
            for (const [i, found] of (yield* walk(store, seed)).entries()) expect([i, found]).toEqual([i, expected[i]])
            for (const { answer, step } of expected) if (answer === true || answer?.length > 0) answers.add(step)
          }
          // All but `setPolicy` and `stop`, which give nothing, have had an effect.
          expect(below(24).filter((step) => !answers.has(step))).toEqual([0, 20])
        })
      )
  })

it("docs/job-tables.md has each move, with the phases that it leaves", () => {
  const page = readFileSync(join(root, "docs", "job-tables.md"), "utf8")
  const rows = Array.from(
    page
      .split("## Moves")[1]
      .split("\n## ")[0]
      .matchAll(/^\| `(\w+)` +\|([^|]*)\|/gm)
  )
  expect(Object.fromEntries(rows.map(([, move, from]) => [move, from.match(/[A-Z]\w+/g) ?? []]))).toEqual(
    Object.fromEntries(Object.entries(moves).map(([move, { from }]) => [move, from]))
  )
})

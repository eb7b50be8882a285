// Values that are too large for a row of the Postgres driver, the limit of 64 MiB, and what a stalled reader holds.
import { createServer, get } from "node:http"
import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"
import { NodeHttpServer } from "@effect/platform-node"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Fiber, Layer, Option, Schema } from "effect"
import { HttpRouter } from "effect/http"
import { SqlClient } from "effect/sql"
import { describe, expect, it } from "vitest"
import { clientOf } from "../databases.ts"
import { single } from "../engines.ts"
import { below, eventually, reach } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { quietly } from "../servers.ts"
import { ending } from "./count.ts"
import { serve, withPostgres } from "./support.ts"

const MiB = 1 << 20
/** To try another size on every engine: `VALUE_MIB=64 npm test -- values`. */
const size = Number(process.env.VALUE_MIB ?? 1.5) * MiB

/** Text whose JSON has this many bytes. Its characters have one to four, so some lie across the end of any slice. */
const textOf = (bytes) => {
  const pattern = `é€😀\uFEFF${"x".repeat(89)}`
  return pattern.repeat(Math.floor((bytes - 2) / 101)) + "x".repeat((bytes - 2) % 101)
}

const Big = CappedJob.make("Big", {
  payload: Schema.String,
  element: Schema.String,
  cap: Schema.String,
  error: Schema.String
})

/** A job's id says what it does with `big`. */
const implement = (big) =>
  Big.toLayer(
    (payload, { id }) =>
      CappedStream.gen(function* () {
        if (id === "error") return yield* Effect.fail(big)
        if (id === "payload") return `same: ${payload === big}`
        if (id === "cap") return big
        yield* CappedStream.emit("first")
        yield* CappedStream.emit(id === "element" ? big : "second")
        return yield* Effect.never
      }),
    { resume: (_, { last }) => CappedStream.fromEffectCap(Effect.succeed(`same: ${Option.getOrThrow(last) === big}`)) }
  )

const carries = Effect.fnUntraced(function* (engine, bytes) {
  const big = textOf(bytes)
  // A failed comparison must not print it.
  const short = (text) => (text === big ? "big" : String(text).slice(0, 20))
  const { lines, run } = yield* serve(implement(big), engine)
  const detailed = (id, pick) => Effect.map(Big.details(id), (details) => short(pick(details)))
  yield* Effect.gen(function* () {
    for (const id of ["payload", "payload", "cap", "error", "element", "reason"])
      yield* Big.start(id === "payload" ? big : "", { id })
    expect(yield* ending(Big, "payload")).toEqual([[], "same: true"])
    expect(yield* detailed("payload", ({ payload }) => payload)).toBe("big")
    for (const id of ["cap", "error"]) {
      expect(short((yield* ending(Big, id))[1])).toBe("big")
      expect(yield* detailed(id, ({ ending: { value } }) => value.success ?? value.failure)).toBe("big")
    }

    expect(short((yield* reach(Big, "element", 2)).last.value)).toBe("big")
    yield* Big.stop("element")
    const [elements, { last }] = yield* ending(Big, "element")
    expect([...elements, last.value].map(short)).toEqual(["first", "big", "big"])
    expect(yield* detailed("element", ({ last }) => last.value)).toBe("big")
    yield* Big.retry("element")
    expect(yield* CappedStream.runDrain(Big.watch("element", { from: 2 }))).toBe("same: true")

    yield* Effect.andThen(reach(Big, "reason", 2), Big.stop("reason", big))
    expect(short((yield* ending(Big, "reason"))[1].reason)).toBe("big")
    expect(yield* detailed("reason", ({ ending }) => ending.value.failure.reason)).toBe("big")
  }).pipe(run)
  expect(lines(/^(Warn|Error)/)).toEqual([])
})

const megabytesInUse = () => {
  setFlagsFromString("--expose-gc")
  for (const _ of below(2)) runInNewContext("gc")()
  const { external, heapUsed } = process.memoryUsage()
  return (external + heapUsed) / 1e6
}

const sqlite = SqliteClient.layer({ filename: ":memory:" })
const scoped = (body) => () => quietly(Effect.scoped(Effect.gen(body)))

describe.each(Object.entries({ memory: CappedJob.layerMemory, SQLite: single(sqlite) }))("in %s", (_, engine) => {
  it("large payloads, elements, caps, errors and reasons come back whole", () =>
    quietly(Effect.scoped(carries(engine, size))))
})

it(
  "a value of 64 MiB is taken, and one byte more is refused with the limit named",
  scoped(function* () {
    const most = "€".repeat((64 * MiB - 4) / 3) + "xx"
    const over = "x".repeat(64 * MiB - 1)
    const { lines, run } = yield* serve(implement(over), CappedJob.layerMemory)
    yield* Effect.gen(function* () {
      const refused = { reason: "Schema", message: expect.stringContaining("64 MiB") }
      expect(yield* Effect.flip(Big.start(most + "x"))).toMatchObject(refused)
      yield* Big.start(most, { id: "waits", delay: "1 hour" })
      expect(yield* Effect.flip(Big.stop("waits", over))).toMatchObject(refused)
      for (const id of ["element", "cap", "error"])
        expect((yield* ending(Big, yield* Big.start("", { id })))[1].reason).toBe("Died")
    }).pipe(run)
    expect(lines(/^Error: A job died.*64 MiB/s)).toHaveLength(3)
  })
)

describe.skipIf(lacksPostgres)("on Postgres", () => {
  const test = withPostgres()

  it(
    "large payloads, elements, caps, errors and reasons come back whole",
    test(function* (url) {
      // The driver's limit for a row is 16 MiB by default. A lower one has the same effect at less cost.
      yield* carries(single(clientOf(url, { maxMessageSize: 1.25 * MiB })), size)
    })
  )

  it(
    "a stalled reader of 5 MB elements holds a few of them, in process and over HTTP",
    test(function* (url) {
      const http = createServer()
      const job = Big.toLayer(() =>
        CappedStream.gen(function* () {
          for (const i of below(10)) yield* CappedStream.emit(String(i).repeat(5e6))
          return "end"
        })
      )
      const routes = HttpRouter.serve(CappedJob.routes(Big, "/big")).pipe(
        Layer.provide(NodeHttpServer.layer(() => http, { port: 0, host: "127.0.0.1" }))
      )
      const { run } = yield* serve(Layer.merge(job, routes), single(clientOf(url)))
      const id = yield* run(Big.start(""))
      yield* run(eventually(Big.counts(), ({ Done }) => Done === 1))
      // A reader that went on reading would have got to the end by the time that this one has.
      const held = Effect.map(run(CappedStream.runDrain(Big.watch(id))), megabytesInUse)
      const before = yield* held

      const inProcess = yield* Effect.forkScoped(run(CappedStream.runForEach(Big.watch(id), () => Effect.never)))
      expect((yield* held) - before).toBeLessThan(20)
      yield* Fiber.interrupt(inProcess)
      yield* Effect.acquireRelease(
        Effect.callback((resume) => {
          get(`http://127.0.0.1:${http.address().port}/big/${id}/events`, (body) => resume(Effect.succeed(body)))
        }),
        (body) => Effect.sync(() => body.destroy())
      )
      expect((yield* held) - before).toBeLessThan(35)
    })
  )

  it(
    "what 0.3.0 stored opens, also if it is over the limit",
    test(function* (url) {
      const { run } = yield* serve(Layer.empty, single(clientOf(url)))
      const length = 65 * MiB
      const store = SqlClient.SqlClient.use((sql) =>
        Effect.all([
          sql`INSERT INTO capped_jobs (run, name, id, state, count, ending, ending_value, created_at)
            VALUES ('old', 'Big', '"old"', 'Done', 2, 'Cap', '"end"', 0)`,
          sql`INSERT INTO capped_job_batches VALUES ('old', 2, ${'"first"\n"'} || repeat('x', ${length}) || '"')`
        ])
      )
      const [elements, cap] = yield* run(Effect.andThen(store, ending(Big, "old")))
      expect([elements.map(({ length }) => length), cap]).toEqual([[5, length], "end"])
    })
  )

  it(
    "a job that 0.3.0 left waiting with a payload of 17 MiB runs",
    test(function* (url) {
      const big = "x".repeat(17 * MiB)
      const store = SqlClient.SqlClient.use((sql) =>
        Effect.all([
          sql`INSERT INTO capped_jobs (run, name, id, created_at) VALUES ('old', 'Big', '"payload"', 0)`,
          sql`INSERT INTO capped_job_payloads (run, payload) VALUES ('old', '"' || repeat('x', ${big.length}) || '"')`
        ])
      )
      yield* Effect.provide(store, single(clientOf(url)))
      const { run } = yield* serve(implement(big), single(clientOf(url)))
      expect(yield* run(ending(Big, "payload"))).toEqual([[], "same: true"])
    })
  )
})

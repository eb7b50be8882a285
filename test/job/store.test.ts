// The promise that G10 rests on, and that real processes meet only by chance: one attempt writes, and each write once.
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted } from "effect"
import { openSqlStore } from "../../src/job/store/sql/sqlStore.ts"
import { defaultPolicy } from "../../src/job/store/store.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"

const postgres = Layer.unwrap(Effect.map(startPostgres(), ({ url }) => PgClient.layer({ url: Redacted.make(url) })))

for (const [name, client] of Object.entries({
  SQLite: SqliteClient.layer({ filename: ":memory:" }),
  Postgres: postgres
}))
  describe.skipIf(client === postgres && lacksPostgres)(name, () =>
    it.live("a replaced attempt can do nothing, and a write whose answer was lost can be repeated", () =>
      Effect.gen(function* () {
        const [store] = yield* Effect.all([openSqlStore(0), openSqlStore(0)], { concurrency: 2 })
        const twice = (effect) => Effect.andThen(effect, effect)
        const batch = (position, ...elements) => ({ position, elements })
        const create = (id, run = id) => store.create({ run, name: "Job", id, payload: "null", now: 0, dueAt: 0 })
        const limits = { limit: 9, concurrencyPerOwner: Infinity, timeoutMillis: Infinity }
        const claim = (attempt) =>
          store.claim({ ...limits, name: "Job", queue: "Ready", runner: attempt, attempt, now: 0 })
        const write = (attempt, fields) =>
          store.write({ run: "run", attempt, counters: { tries: 0, crashes: 1, failures: 0 }, ...fields })
        const append = (attempt, batch, oldest) => write(attempt, { _tag: "Append", batch, oldest })
        const end = (attempt) =>
          write(attempt, { _tag: "End", state: "Done", kind: "Cap", value: `"${attempt}"`, now: 0, expiresAt: 9 })
        yield* store.setPolicy("Job", { ...defaultPolicy, maxUnfinished: 1 })
        expect(yield* create("id", "run")).toBe(true)

        expect(yield* claim("unanswered")).toHaveLength(1)
        yield* twice(store.unclaim("Job", ["unanswered"]))
        expect(yield* claim("old")).toMatchObject([{ run: "run", tries: 1, attempts: 1, isFresh: true }])
        expect(yield* twice(append("old", batch(0, "1", "2"), 0))).toBe(true)
        expect(yield* append("old", batch(5, "6"), 0)).toBe(false)
        expect(yield* claim("asleep")).toEqual([])
        yield* store.takeOver("Job", 0)
        expect(yield* append("old", batch(2, "0"), 0)).toBe(false)
        expect(yield* claim("new")).toMatchObject([{ count: 2, tries: 1, attempts: 2, isFresh: false }])
        expect(yield* append("new", batch(2, "3"), 0)).toBe(true)

        for (const position of [2, 3]) expect(yield* append("old", batch(position, "0"), 3)).toBe(false)
        expect([yield* end("old"), yield* end("new"), yield* end("new")]).toEqual([false, true, false])
        expect(yield* append("new", batch(3, "4"), 0)).toBe(false)
        expect(yield* store.read("run", 0, 9)).toEqual([batch(0, "1", "2"), batch(2, "3")])
        expect(yield* (yield* store.get("run")).ending.value).toBe('"new"')

        // Its place was given back once.
        expect([yield* create("id"), yield* create("second"), yield* create("third")]).toEqual([false, true, false])
      }).pipe(Effect.scoped, Effect.provide(client))
    )
  )

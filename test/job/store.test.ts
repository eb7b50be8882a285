// The promise that G10 rests on, and that real processes meet only by chance: one attempt writes, and each write once.
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { sqlStore } from "../../src/job/store/sql.ts"
import { migrate } from "../../src/job/store/tables.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"

const postgres = Layer.unwrap(Effect.map(startPostgres(), ({ url }) => PgClient.layer({ url: Redacted.make(url) })))

for (const [name, client] of Object.entries({
  SQLite: SqliteClient.layer({ filename: ":memory:" }),
  Postgres: postgres
}))
  describe.skipIf(client === postgres && lacksPostgres)(name, () =>
    it.live("a replaced attempt can do nothing, and a write whose answer was lost can be repeated", () =>
      Effect.gen(function* () {
        yield* Effect.all([migrate, migrate], { concurrency: 2 })
        const store = sqlStore(yield* SqlClient.SqlClient)
        const twice = (effect) => Effect.andThen(effect, effect)
        const batch = (position, ...elements) => ({ position, elements })
        const end = (attempt) => store.end("run", attempt, "Done", { kind: "Cap", value: `"${attempt}"` }, 9)
        yield* store.setLimit("Job", 1)
        expect(yield* store.create("run", { name: "Job", id: "id", payload: "null" }, 0)).toBe(true)

        expect(yield* twice(store.claim("run", undefined, "old"))).toMatchObject({ attempt: "old", tries: 1 })
        expect(yield* twice(store.append("run", "old", batch(0, "1", "2"), 0))).toBe(true)
        expect(yield* store.append("run", "old", batch(5, "6"), 0)).toBe(false)
        expect(yield* store.claim("run", undefined, "asleep")).toBeUndefined()
        expect(yield* store.claim("run", "old", "new")).toMatchObject({ count: 2, tries: 1 })
        expect(yield* store.append("run", "new", batch(2, "3"), 0)).toBe(true)

        for (const position of [2, 3]) expect(yield* store.append("run", "old", batch(position, "0"), 3)).toBe(false)
        expect([yield* end("old"), yield* end("new"), yield* end("new")]).toEqual([false, true, false])
        expect(yield* store.append("run", "new", batch(3, "4"), 0)).toBe(false)
        expect(yield* store.read("run", 0, 9)).toEqual([batch(0, "1", "2"), batch(2, "3")])
        expect((yield* store.get("run")).ending.value).toBe('"new"')

        // Its place was given back once.
        const create = (id) => store.create(id, { name: "Job", id, payload: "null" }, 0)
        expect([yield* create("id"), yield* create("second"), yield* create("third")]).toEqual([false, true, false])
      }).pipe(Effect.provide(client))
    )
  )

// The pieces of SQL that differ between Postgres and SQLite, and the reading of values of any size.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Record from "effect/Record"
import type { Fragment } from "effect/sql/Statement"
import { type MoveName, rules } from "../../moves.ts"
import { gone, type Text } from "../../store.ts"
import type { Database } from "./database.ts"

/** Drivers give a `BIGINT` in different ways. */
export type Integer = number | bigint | string

export const optional = (value: Integer | null): number | undefined => (value === null ? undefined : Number(value))

/** Users' ids, owners and reasons are stored as JSON strings, since Postgres has no NUL in text. No owner is `''`. */
export const quote = (text: string | undefined): string => (text === undefined ? "" : JSON.stringify(text))
export const unquote = (json: string): string | undefined => (json === "" ? undefined : JSON.parse(json))

/** `Infinity` is stored as this. */
export const unlimited: number = Number.MAX_SAFE_INTEGER

/** `Infinity` is null. */
export type Cell = string | number | null | Fragment

export interface Dialect extends Database {
  readonly integer: (n: number) => Fragment
  /** The time: the server's on Postgres, and this process's on SQLite. */
  readonly now: () => Fragment
  /** A value of the engine's own that stands in the statement's text, where a partial index can be matched to it. */
  readonly constant: (value: string | number) => Fragment
  /** A table, by default named `input`. Its columns are the keys of the rows, with `i_` before them. */
  readonly input: (rows: ReadonlyArray<Record<string, Cell>>, name?: string) => Fragment
  /**
   * A job's name, as a value that Postgres cannot look up in its statistics. For one that is newer than those it would
   * expect no rows, take any index that begins with the name, and read all of the name's jobs.
   */
  readonly anyName: (name: string) => Fragment
  /** A table with these texts in its column `value`, which takes one parameter however many they are. */
  readonly texts: (values: Iterable<string>) => Fragment
  /** The `UPDATE` that makes a move, with the values of `input`, on those of the chosen rows that may make it. */
  readonly update: (move: MoveName, chosen: Fragment, returned?: Fragment) => Fragment
  /** The text of a term of a move. */
  readonly term: (text: string) => Fragment
  /** The condition that a job's run is among those that `select` gives, but for rows that someone else has locked. */
  readonly amongUnlocked: (select: Fragment) => Fragment
  readonly bytesOf: (column: string) => Fragment
  /** A column's value if it is small, and otherwise `''`, which is no JSON. */
  readonly inline: (column: string, maxBytes?: number) => Fragment
  /** The text of what `inline` has given. `from` finds its row again. */
  readonly text: (inlined: string, column: string, from: () => Fragment) => Text
}

/** The Postgres driver refuses to read a row of over 16 MiB, so a large value comes as several rows. */
const sliceBytes = 1 << 20
const large = { bytes: 64 << 20 }

export const makeDialect = Effect.fnUntraced(function* (database: Database): Effect.fn.Return<Dialect> {
  const { isPostgres, query, sql } = database
  // Before SQLite 3.43 there is only `length`, which counts characters and has to read the value.
  const sizeFunction = yield* Effect.match(query(sql`SELECT octet_length('')`), {
    onSuccess: () => "octet_length",
    onFailure: () => (isPostgres ? "octet_length" : "length")
  })
  const integer = (n: number): Fragment => sql`CAST(${Math.min(Math.ceil(n), unlimited)} AS BIGINT)`
  const cell = (value: Cell): Fragment => {
    if (typeof value === "string" || value === null) return sql`CAST(${value} AS TEXT)`
    if (typeof value !== "number") return value
    return value === Infinity ? sql.literal("CAST(NULL AS BIGINT)") : integer(value)
  }
  const clock = yield* Clock.Clock
  const serverTime = "CAST(floor(date_part('epoch', statement_timestamp()) * 1000) AS BIGINT)"
  const term = (text: string): Fragment => sql.literal(isPostgres ? text.replaceAll("i_now", serverTime) : text)

  // Inside `COALESCE` a guard matches no partial index. With stale statistics, Postgres would read one whole to find a run.
  const updates = Record.map(rules, ({ changes, guard }) => {
    const set = changes.map(([column, value]) => `${column} = ${value.sql}`).join(", ")
    return term(`UPDATE capped_jobs SET ${set} FROM input WHERE COALESCE(${guard.sql}, FALSE)`)
  })

  const readWhole = (column: Fragment, from: Fragment): Text =>
    Effect.flatMap(query(sql<{ value: string | null }>`SELECT ${column} AS value FROM ${from}`, large), ([row]) =>
      row?.value ? Effect.succeed(row.value) : gone()
    )

  const readInSlices = Effect.fnUntraced(function* (column: Fragment, from: Fragment) {
    const size = sql.literal(String(sliceBytes))
    // `OFFSET 0` keeps the value from being decompressed again for each slice.
    const select = sql<{ at: number; slice: Uint8Array }>`SELECT at, substring(bytes FROM at FOR ${size}) AS slice
      FROM (SELECT convert_to(${column}, 'UTF8') AS bytes FROM ${from} OFFSET 0) AS whole,
        generate_series(1, octet_length(bytes), ${size}) AS at`
    const slices = (yield* query(select, large)).toSorted((a, b) => a.at - b.at)
    const decoder = new TextDecoder()
    return slices.length === 0
      ? yield* gone()
      : slices.map(({ slice }) => decoder.decode(slice, { stream: true })).join("")
  })

  return {
    ...database,
    integer,
    constant: (value) => sql.literal(typeof value === "string" ? `'${value}'` : String(value)),
    now: () => (isPostgres ? sql.literal(serverTime) : integer(clock.currentTimeMillisUnsafe())),
    term,
    update: (move, chosen, returned = sql.literal("run")) => sql`${updates[move]} AND ${chosen} RETURNING ${returned}`,
    anyName: (name) => (isPostgres ? sql`(SELECT ${cell(name)})` : cell(name)),
    texts: (values) => {
      const json = JSON.stringify(Array.from(values))
      // Postgres expects ten rows of an array, and so looks each of them up in an index.
      return isPostgres
        ? sql`unnest(ARRAY(SELECT json_array_elements_text(CAST(CAST(${json} AS TEXT) AS json)))) AS texts (value)`
        : sql`json_each(${json}) AS texts`
    },
    input: (given, name = "input") => {
      const rows = isPostgres ? given : given.map((row) => ({ ...row, now: clock.currentTimeMillisUnsafe() }))
      const columns = sql.literal(Array.from(Object.keys(rows[0]), (key) => `i_${key}`).join(", "))
      const values = rows.map((row) => sql`(${sql.csv(Object.values(row).map(cell))})`)
      return sql`${sql.literal(name)} (${columns}) AS (VALUES ${sql.csv(values)})`
    },
    amongUnlocked: (select) =>
      isPostgres ? sql`run = ANY (ARRAY(${select} FOR UPDATE SKIP LOCKED))` : sql`run IN (${select})`,
    bytesOf: (column) => sql.literal(`${sizeFunction}(${column})`),
    inline: (column, maxBytes = 1 << 15) =>
      sql.literal(`CASE WHEN ${sizeFunction}(${column}) > ${maxBytes} THEN '' ELSE ${column} END`),
    text: (inlined, column, from) =>
      inlined !== ""
        ? Effect.succeed(inlined)
        : Effect.suspend(() => (isPostgres ? readInSlices : readWhole)(sql.literal(column), from()))
  }
})

// The table in which each runner of a cluster says which shards it holds and which names it implements.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { Stored } from "../store.ts"
import type { Dialect, Integer } from "./dialect.ts"

export interface Listing {
  readonly runner: string
  readonly names: ReadonlyArray<string>
  /** The shards that it held when it last held any. */
  readonly shards: ReadonlyArray<number>
  /** An entity id on one of its shards, at which it can be called. It has none while it holds no shard. */
  readonly address: string | undefined
}

export interface Peer extends Listing {
  readonly seenAt: number
  /** Milliseconds since it wrote its listing, by the database's clock. */
  readonly age: number
  /** Milliseconds since the database started. */
  readonly databaseUptime: number
}

export interface Runners {
  readonly publish: (listing: Listing) => Stored<unknown>
  readonly all: Stored<ReadonlyArray<Peer>>
  /** With `seenAt`, only if it has written nothing since. */
  readonly remove: (runner: string, seenAt?: number) => Stored<unknown>
}

type Columns = Record<"runner" | "names" | "shards", string> & { address: string | null } & Record<
    "seen_at" | "now" | "up_since",
    Integer
  >

export const makeRunners = ({ integer, isPostgres, query, sql }: Dialect): Runners => {
  const millis = (time: string): Fragment => sql.literal(`CAST(EXTRACT(EPOCH FROM ${time}) * 1000 AS BIGINT)`)
  const now = isPostgres ? Effect.succeed(millis("clock_timestamp()")) : Effect.map(Clock.currentTimeMillis, integer)
  const upSince = isPostgres ? millis("pg_postmaster_start_time()") : sql`-1000000`
  const peerOf = (row: Columns): Peer => ({
    runner: row.runner,
    names: JSON.parse(row.names),
    shards: JSON.parse(row.shards),
    address: row.address ?? undefined,
    seenAt: Number(row.seen_at),
    age: Number(row.now) - Number(row.seen_at),
    databaseUptime: Number(row.now) - Number(row.up_since)
  })
  return {
    publish: ({ address = null, names, runner, shards }) =>
      Effect.flatMap(now, (now) =>
        query(sql`INSERT INTO capped_job_runners (runner, names, shards, address, seen_at)
          VALUES (${runner}, ${JSON.stringify(names)}, ${JSON.stringify(shards)}, ${address}, ${now})
          ON CONFLICT (runner) DO UPDATE
          SET names = excluded.names, shards = excluded.shards, address = excluded.address, seen_at = excluded.seen_at`)
      ),
    all: Effect.flatMap(now, (now) =>
      query(sql<Columns>`SELECT runner, names, shards, address, seen_at, ${now} AS now, ${upSince} AS up_since
        FROM capped_job_runners ORDER BY runner`)
    ).pipe(Effect.map((rows) => rows.map(peerOf))),
    remove: (runner, seenAt) =>
      query(sql`DELETE FROM capped_job_runners
        WHERE runner = ${runner} ${seenAt === undefined ? sql`` : sql`AND seen_at = ${integer(seenAt)}`}`)
  }
}

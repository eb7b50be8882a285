// The table in which each runner says that it is alive, and which names it implements.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { Peer, SharedStore } from "../../store.ts"
import { type Dialect, type Integer, optional, quote, unquote } from "../connection/dialect.ts"

/**
 * A lease runs out this long after `seen_at`, so a renewal sets that to a time before or after the present. That way a
 * runner of 0.4.0 honours it too, since it gives a runner that lists no shards this many milliseconds.
 */
const afterSeen = 30_000

/** Such a runner stores no duration. It gets ours, or the default of the `shardLockExpiration` that it relies on. */
const leastForFormat2 = 35_000

interface Columns extends Record<"runner" | "names", string>, Record<"place" | "claiming", string | null> {
  readonly duration: Integer | null
  readonly age: Integer
}

const peerOf = (row: Columns, ownDuration: number): Peer => {
  const duration = optional(row.duration) ?? Math.max(leastForFormat2, ownDuration)
  return {
    runner: row.runner,
    place: unquote(row.place ?? ""),
    names: JSON.parse(row.names),
    claiming: JSON.parse(row.claiming ?? row.names),
    duration,
    left: (row.duration === null ? duration : afterSeen) - Number(row.age)
  }
}

export const makeLeases = (database: Dialect): Pick<SharedStore, "renew" | "endLease" | "expire"> => {
  const { integer, now, query, sql } = database
  const ofRunner = (runner: string): Fragment => sql`WHERE runner = ${runner}`
  return {
    // It is one round trip, since a process that is blocked again and again may get only one between two stalls.
    renew: ({ claiming, duration, names, place, runner }, version) => {
      const before = sql`INSERT INTO capped_job_runners (runner, shards, place, names, claiming, duration, version, seen_at)
        VALUES (${runner}, '[]', ${quote(place)}, ${JSON.stringify(names)}, ${JSON.stringify(claiming)},
          ${integer(duration)}, ${integer(version)}, ${now()} + ${integer(duration - afterSeen)})
        ON CONFLICT (runner) DO UPDATE
        SET names = excluded.names, claiming = excluded.claiming, version = excluded.version, seen_at = excluded.seen_at
        WHERE capped_job_runners.version <= excluded.version`
      const all = sql<Columns>`SELECT runner, place, names, claiming, duration, ${now()} - seen_at AS age
        FROM capped_job_runners`
      return Effect.map(query(all, { before, isUrgent: true }), (rows) => rows.map((row) => peerOf(row, duration)))
    },
    endLease: (runner, but) =>
      query(
        but === undefined
          ? sql`DELETE FROM capped_job_runners ${ofRunner(runner)}`
          : sql`UPDATE capped_job_runners SET names = ${JSON.stringify(but)} ${ofRunner(runner)}`
      ),
    expire: ({ duration, runner }) =>
      query(sql`DELETE FROM capped_job_runners ${ofRunner(runner)}
        AND seen_at + CASE WHEN duration IS NULL THEN ${integer(duration)} ELSE ${integer(afterSeen)} END <= ${now()}`)
  }
}

// Wake-ups by Postgres's `LISTEN` and `NOTIFY`.
import * as Effect from "effect/Effect"
import { hasProperty } from "effect/Predicate"
import * as Queue from "effect/Queue"
import type * as Scope from "effect/Scope"
import type { Channel } from "../../../wakeUps/channel.ts"
import type { Database } from "./database.ts"

type Listen = (
  name: string
) => Effect.Effect<Queue.Dequeue<{ readonly payload: string }, unknown>, unknown, Scope.Scope>

/** There is none for a client that cannot listen, or for a pool of four or fewer, which has no connection to spare. */
export const notifyChannels = Effect.fnUntraced(function* (database: Database): Effect.fn.Return<Array<Channel>> {
  const { poolSize, query, sql } = database
  if (poolSize <= 4 || !hasProperty(sql, "listen")) return []
  // A channel belongs to the whole database, where other schemas may have job tables too.
  const [{ name }] = yield* Effect.orDie(
    query(sql<{ name: string }>`SELECT 'capped_jobs_' || CAST(CAST('capped_jobs' AS regclass) AS oid) AS name`)
  )
  return [
    {
      listen: Effect.map((sql.listen as Listen)(name), (queue) =>
        Effect.map(Queue.takeAll(queue), (all) => all.map(({ payload }) => payload))
      ),
      // A statement of its own: it takes a lock on all commits that notify, and one with no write is not flushed to disk.
      send: (text) => query(sql`SELECT pg_notify(${name}, ${text}) IS NULL AS sent`, { once: true })
    }
  ]
})

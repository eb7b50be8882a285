// The writes of attempts. Those of different jobs share a statement, and each is fenced by its `attempt`.
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { Fragment } from "effect/sql/Statement"
import type { Store, Stored, Write } from "../store.ts"
import type { FollowUp } from "./database.ts"
import type { Dialect } from "./dialect.ts"
import { grouped } from "./grouping.ts"
import { resting } from "./resting.ts"

/** A write with its values as a row of `input`. */
interface Encoded {
  readonly _tag: Write["_tag"]
  readonly row: { readonly run: string } & Record<string, string | number>
  readonly bytes: number
}

const encode = (write: Write): Encoded => {
  const { _tag, attempt, counters, run } = write
  const common = { run, attempt, tries: counters.tries, crashes: counters.crashes, failures: counters.failures }
  if (write._tag === "Append") {
    const { elements, position } = write.batch
    const lines = elements.join("\n")
    const row = {
      ...common,
      elements_run: write.elementsRun ?? run,
      position,
      upto: position + elements.length,
      oldest: write.oldest,
      elements: lines
    }
    return { _tag, row, bytes: lines.length }
  }
  if (write._tag === "Requeue")
    return {
      _tag,
      row: { ...common, queue: write.queue, due_at: write.dueAt, is_retry: Number(write.isRetry) },
      bytes: 0
    }
  const { expiresAt, kind, now, state, value } = write
  return { _tag, row: { ...common, state, kind, value, now, expires_at: expiresAt }, bytes: value.length }
}

export const makeWrite = Effect.fnUntraced(function* (database: Dialect): Effect.fn.Return<Store["write"]> {
  const { sql } = database
  const update = (changes: Fragment, condition: Fragment = sql`TRUE`): Fragment =>
    sql`UPDATE capped_jobs SET tries = i_tries, crashes = i_crashes, failures = i_failures, ${changes} FROM input
      WHERE run = i_run AND attempt = i_attempt AND runner IS NOT NULL AND ${condition} RETURNING run`

  const insertBatches: FollowUp = (changed) => sql`INSERT INTO capped_job_batches (run, upto, elements)
    SELECT i_elements_run, i_upto, i_elements FROM input WHERE i_run IN (${changed("run")}) ON CONFLICT DO NOTHING`
  const trimBatches: FollowUp = (changed) => sql`DELETE FROM capped_job_batches WHERE (run, upto) IN (
    SELECT old.run, old.upto FROM input, capped_job_batches AS old
    WHERE i_run IN (${changed("run")}) AND old.run = i_elements_run AND old.upto <= i_oldest AND old.upto <= i_position)`

  const statements: Record<Write["_tag"], readonly [Fragment, ...Array<FollowUp>]> = {
    // The count is `i_upto` already if the answer to an earlier try was lost.
    Append: [update(sql`count = i_upto, oldest = i_oldest`, sql`count IN (i_position, i_upto)`), insertBatches],
    Requeue: [
      update(sql`runner = NULL, state = 'Waiting', due_at = i_due_at,
        phase = CASE WHEN stop IS NULL THEN i_queue ELSE 'Ending' END,
        fresh_attempt = CASE WHEN i_is_retry = 1 THEN attempts + 1 ELSE fresh_attempt END`)
    ],
    End: [
      update(sql`runner = NULL, phase = NULL, state = i_state, ending = i_kind, ending_value = i_value,
        ended_at = i_now, expires_at = i_expires_at`)
    ]
  }

  const inTurn = database.isPostgres ? identity : resting()
  const writeAll = (writes: ReadonlyArray<Encoded>, bytes: number): Stored<ReadonlyArray<boolean>> => {
    const rows = writes.map(({ row }) => row)
    const trims = rows.some(({ oldest }) => Number(oldest) > 0) ? [trimBatches] : []
    const written = database.chain<{ run: string }>(
      { input: database.input(rows), bytes },
      ...statements[writes[0]._tag],
      ...trims
    )
    return Effect.map(writes[0]._tag === "Append" ? inTurn(written) : written, (changed) => {
      const runs = new Set(changed.map(({ run }) => run))
      return rows.map(({ run }) => runs.has(run))
    })
  }

  const write = yield* grouped(writeAll, { keyOf: ({ _tag }) => _tag, bytesOf: ({ bytes }) => bytes })
  return (change) => Effect.suspend(() => write(encode(change)))
})

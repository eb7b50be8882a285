// Putting the jobs that release 0.3.0 stored into their queues. It writes nothing if there are none.
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import { type SharedStore, stepSize } from "../../store.ts"
import type { Dialect, Integer } from "../connection/dialect.ts"

type Columns = Record<"run" | "name" | "state", string> & Record<"stopped" | "has_resume", Integer | null>

export const makeAdopt = (database: Dialect): SharedStore["adopt"] =>
  Effect.fnUntraced(function* (chooses) {
    const { amongUnlocked, chain, constant, input, query, sql, update } = database
    const chosenRows = sql`run = i_run AND ${amongUnlocked(sql`SELECT run FROM capped_jobs WHERE run IN (SELECT i_run FROM input)`)}`

    // A server of 0.3.0 stores a stop without moving the job.
    const stopped = yield* query(sql<{
      run: string
    }>`SELECT run FROM capped_jobs WHERE stop IS NOT NULL AND ending IS NULL
      AND COALESCE(phase, '') IN ('Ready', 'Delayed', 'LastTry') ORDER BY run LIMIT ${constant(stepSize)}`)
    if (stopped.length > 0)
      yield* chain({ input: input(stopped.map(({ run }) => ({ run, reason: null }))) }, update("stop", chosenRows))

    const rows = yield* query(sql<Columns>`SELECT run, name, state, length(stop) AS stopped,
        (SELECT has_resume FROM capped_job_kinds AS kind WHERE kind.name = capped_jobs.name) AS has_resume
      FROM capped_jobs WHERE phase = 'Format1' ORDER BY name, seq`)
    const chosen = rows.filter(
      (row) =>
        (row.state !== "Waiting" && row.state !== "Running") ||
        chooses({ ...row, stopped: row.stopped !== null, hasResume: Number(row.has_resume) === 1 })
    )
    for (const some of Arr.chunksOf(chosen, stepSize))
      yield* chain({ input: input(some.map(({ run, state }) => ({ run, state }))) }, update("adopt", chosenRows))
    // A server of 0.3.0 checks `maxUnfinished` against this counter, which no later release lowers as jobs end.
    if (chosen.length > 0)
      yield* query(sql`UPDATE capped_job_kinds SET unfinished = (SELECT COUNT(*) FROM capped_jobs
        WHERE phase = 'Format1' AND name = capped_job_kinds.name AND ending IS NULL) WHERE unfinished > 0`)
    return stopped.length + chosen.length
  })

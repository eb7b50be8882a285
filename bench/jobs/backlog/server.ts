// `server.ts DATABASE NUMBER`: a runner whose queues are made long, and which takes its measurements when its parent asks.
import { strictEqual } from "node:assert"
import { CappedJob, CappedStream } from "capped-list"
import { Deferred, Effect, Layer, ManagedRuntime, Schema, Semaphore } from "effect"
import { SqlClient } from "effect/sql"
import { engineOn } from "../engine.ts"
import { liveMegabytes, median, serveCommands, timed } from "../harness.ts"

const [database, number] = process.argv.slice(2)
const define = (name: string) => CappedJob.make(name, { payload: Schema.Int, element: Schema.Int, cap: Schema.Void })
const [Narrow, Owned, Listed] = ["Narrow", "Owned", "Listed"].map(define)

/** A job of `Narrow` ends for each permit, and the one slot then claims the next. */
const permits = Semaphore.makeUnsafe(0)
let begun = Deferred.makeUnsafe<void>()
const begin = Effect.suspend(() => Deferred.succeed(begun, undefined))
const maxUnfinished = 2_000_000
const runtime = Layer.merge(
  Narrow.toLayer(() => CappedStream.fromEffectCap(Effect.asVoid(Effect.andThen(begin, permits.take(1)))), {
    concurrency: 1,
    maxUnfinished
  }),
  Owned.toLayer((n) => (n < 0 ? CappedStream.fromEffectCap(Effect.asVoid(begin)) : CappedStream.never), {
    concurrency: 8,
    maxUnfinished,
    perOwner: { concurrency: 2 }
  })
).pipe(Layer.provideMerge(engineOn(database, Number(number))), ManagedRuntime.make)
await runtime.context()

const medianOf = async <E>(effect: Effect.Effect<unknown, E, CappedJob.Engine>): Promise<number> => {
  const times: Array<number> = []
  while (times.length < 301) times.push(await timed(() => runtime.runPromise(effect)))
  return median(times)
}

const untilBegun = <E, R>(effect: Effect.Effect<unknown, E, R>): Effect.Effect<void, E, R> =>
  Effect.suspend(() => Effect.andThen(effect, Deferred.await((begun = Deferred.makeUnsafe()))))

export const commands = {
  /** Starts jobs until this many wait, and gives the live heap. */
  fill: async (name: "Narrow" | "Owned", waiting: number) => {
    const job = name === "Narrow" ? Narrow : Owned
    let left = waiting - (await runtime.runPromise(job.counts())).Waiting
    const start = Effect.suspend(() => job.start(0, name === "Owned" ? { owner: "large" } : {}))
    const caller = Effect.whileLoop({ while: () => left-- > 0, body: () => start, step() {} })
    await runtime.runPromise(Effect.replicateEffect(caller, 256, { concurrency: "unbounded", discard: true }))
    return liveMegabytes()
  },
  start: () => medianOf(Narrow.start(0)),
  /** From letting one job end until the next begins. */
  claim: () => medianOf(untilBegun(permits.release(1))),
  smallOwner: () => medianOf(untilBegun(Owned.start(-1, { owner: "small" }))),
  /** Writes the rows of finished jobs directly: of ten owners, and one in ten `Failed`. */
  addFinished: async (from: number, to: number) => {
    const numbers = `WITH RECURSIVE numbers (n) AS (SELECT ${from} UNION ALL SELECT n + 1 FROM numbers WHERE n < ${to - 1})`
    const fails = "n / 10 % 10 = 0"
    const statements = [
      `INSERT INTO capped_jobs (run, name, id, seq, owner, sent, phase, state, ending, ending_value, created_at, expires_at)
        SELECT 'run' || n, 'Listed', '"' || n || '"', n, '"owner ' || (n % 10) || '"', 1, NULL,
          CASE WHEN ${fails} THEN 'Failed' ELSE 'Done' END, CASE WHEN ${fails} THEN 'Lost' ELSE 'Cap' END, 'null', 0, 9000000000000000
        FROM numbers`,
      `INSERT INTO capped_job_payloads (run, payload) SELECT 'run' || n, '0' FROM numbers`
    ]
    await runtime.runPromise(
      SqlClient.SqlClient.use((sql) => Effect.forEach(statements, (text) => sql.unsafe(`${numbers} ${text}`)))
    )
  },
  page: (filter: { readonly owner?: string; readonly state?: CappedJob.State }) =>
    medianOf(
      Effect.map(CappedStream.runCollect(Listed.list({ ...filter, limit: 50 })), ([jobs]) =>
        strictEqual(jobs.length, 50)
      )
    )
}

serveCommands(commands)

// How the engine's statements reach the database: on which connection, with which time limit, and atomically.
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Pool from "effect/Pool"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { activeTransactionConnection, SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import type { Fragment, Statement } from "effect/sql/Statement"
import type { Time } from "../../../background.ts"
import { briefly } from "../../../timing.ts"
import type { Store, Stored } from "../../store.ts"
import { reserveConnections } from "./connections.ts"
import { timedOut, toStoreError } from "./errors.ts"
import { timeLimit, timeLimitInQueue } from "./waiting.ts"

export interface RunOptions {
  /** How much the statement carries. Each megabyte adds a tenth to its time limit. */
  readonly bytes?: number
  /** It must not be sent again after a lost answer. */
  readonly once?: boolean
  /** It gets the next free connection, before all that are waiting. */
  readonly isUrgent?: boolean
  /** A statement that is sent with it, and runs first. It has a snapshot of its own. */
  readonly before?: Statement<object> | undefined
}

export interface ChainOptions extends RunOptions {
  /** A common table expression that each write can read. */
  readonly input?: Fragment
  /** Outside a transaction, chains with the same key take turns, and each sees what the one before it wrote. */
  readonly lock?: string
}

/** A later write of a chain. `changed` selects a column of the rows that the first write has returned. */
export type FollowUp = (changed: (column: string) => Fragment) => Fragment

export interface Database extends Time, Pick<Store, "inTransaction" | "outliveTransaction"> {
  readonly sql: SqlClient
  readonly isPostgres: boolean
  /** It is 1 for a client with no pool. */
  readonly poolSize: number
  /**
   * Leaves the caller's transaction, if the engine has connections of its own. Behind a pooler, open transactions may hold
   * every connection to the server. So if there is no answer soon, the Effect runs again in the transaction.
   */
  readonly outside: <A>(effect: Stored<A>) => Stored<A>
  /** Reads what has committed, and cannot abort the caller's transaction: in it under READ COMMITTED, or else outside. */
  readonly readCommitted: <A>(read: Stored<A>) => Stored<A>
  /** Runs a statement, in the caller's transaction if there is one. */
  readonly query: <A extends object>(statement: Statement<A>, options?: RunOptions) => Stored<ReadonlyArray<A>>
  /**
   * Runs writes atomically, and gives what the first returns. On Postgres they are one statement, since a process that
   * froze in a transaction would keep its locks. So a follow-up must not depend on seeing the first write.
   */
  readonly chain: <A extends object>(
    options: ChainOptions,
    first: Fragment,
    ...followUps: ReadonlyArray<FollowUp>
  ) => Stored<ReadonlyArray<A>>
  readonly starvedMillis: () => number
}

const poolStatsOf = (sql: SqlClient): Effect.Effect<Pool.Stats> | undefined =>
  hasProperty(sql, "poolStats") && Effect.isEffect(sql.poolStats)
    ? (sql.poolStats as Effect.Effect<Pool.Stats>)
    : undefined

/** Dies with a reason unless jobs can run on this client. `others` is how many connections the cluster keeps. */
export const checkClient = Effect.fnUntraced(function* (others: number): Effect.fn.Return<void, never, SqlClient> {
  const sql = yield* SqlClient
  const refuse = (why: string): Effect.Effect<never> =>
    Effect.die(new Error(`CappedJob cannot use the SqlClient "${sql.driver}": ${why}`))
  if (!sql.onDialectOrElse({ pg: () => true, sqlite: () => true, orElse: () => false }))
    return yield* refuse("it needs a SqlClient for SQLite or Postgres")
  if (sql.driver === "d1") return yield* refuse("it needs transactions")
  if (sql.driver === "sqlite-do")
    return yield* refuse("it needs longer values and more parameters than a Durable Object's statements can have")
  const size = (yield* poolStatsOf(sql) ?? Effect.undefined)?.max
  if (size !== undefined && size < others + 2)
    return yield* refuse(
      `its pool has ${size} ${size === 1 ? "connection" : "connections"}. The job engine keeps one, ` +
        `${others > 0 ? "the cluster keeps one, " : ""}and your own queries need one. ` +
        `Set maxConnections to ${others + 2} or more.`
    )
})

export const openDatabase = Effect.fnUntraced(function* (
  time: Time
): Effect.fn.Return<Database, never, SqlClient | Scope.Scope> {
  const sql = (yield* SqlClient).withoutTransforms()
  const { timing } = time
  const isPostgres = sql.onDialectOrElse({ pg: () => true, orElse: () => false })
  const poolStats = poolStatsOf(yield* SqlClient)
  const own = poolStats && (yield* reserveConnections(sql, poolStats, time))
  const inTransaction = Effect.map(Effect.serviceOption(sql.transactionService), ({ _tag }) => _tag === "Some")
  const inQueue = timeLimitInQueue()

  const run = <A>(statements: Effect.Effect<A, SqlError>, { bytes = 0, isUrgent, once }: RunOptions = {}): Stored<A> =>
    Effect.flatMap(inTransaction, (isInside) => {
      const millis = Math.round(timing.statement * (1 + bytes / 1e7))
      const untraced = Effect.withTracerEnabled(statements, false)
      if (own !== undefined && !isInside)
        return Effect.catch(own.use(untraced, millis, isUrgent), (error) =>
          error.reason === "Unreachable" && !once ? own.use(untraced, millis, isUrgent) : error
        )
      // In the caller's transaction, it may have to wait for another that names the same job.
      const duration = isInside ? 3 * millis : millis
      const answer = Effect.catchCause(untraced, (cause) =>
        Cause.hasInterruptsOnly(cause) ? Effect.interrupt : toStoreError(cause)
      )
      // A client with no pool has one connection, on which statements take turns.
      const limited = isInside ? timeLimit(answer, duration) : inQueue(answer, duration)
      return Effect.flatMap(limited, (some) => (some._tag === "Some" ? Effect.succeed(some.value) : timedOut(duration)))
    })

  // Nothing is prepared on Postgres. A plan that was cached while the queue was short would scan it once it is long, and
  // a pooler may not keep prepared statements.
  const execute = <A extends object>(statement: Statement<A>): Effect.Effect<ReadonlyArray<A>, SqlError> =>
    isPostgres ? statement.unprepared : statement
  const isReadCommitted = Effect.map(
    run(execute(sql<{ transaction_isolation: string }>`SHOW transaction_isolation`)),
    ([row]) => row.transaction_isolation === "read committed"
  )
  const isStricter = own !== undefined && !(yield* Effect.orDie(isReadCommitted))

  const leave = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
    Effect.updateContext(effect, Context.omit(sql.transactionService) as (all: Context.Context<R>) => typeof all)
  const isOpen = Effect.flatMap(Effect.serviceOption(sql.transactionService), (transaction) =>
    transaction._tag === "None"
      ? Effect.succeed(true)
      : Effect.isSuccess(activeTransactionConnection(transaction.value))
  )
  const canLeave = own === undefined ? Effect.succeed(false) : inTransaction
  const outside = <A>(effect: Stored<A>): Stored<A> =>
    Effect.flatMap(canLeave, (can) => {
      if (!can) return effect
      const answer = timeLimit(leave(effect), briefly(timing))
      return Effect.flatMap(answer, (some) => (some._tag === "Some" ? Effect.succeed(some.value) : effect))
    })

  const query: Database["query"] = <A extends object>(statement: Statement<A>, options?: RunOptions) =>
    Effect.flatMap(inTransaction, (isInside) => {
      const before = options?.before ? [options.before] : []
      const needsBegin = isStricter && !isInside
      if (before.length === 0 && !needsBegin) return run(execute(statement), options)
      if (own === undefined) return run(Effect.andThen(execute(before[0]), execute(statement)), options)
      // A batch is one round trip, and one transaction.
      const [begin, commit] = needsBegin ? [[sql`BEGIN ISOLATION LEVEL READ COMMITTED`], [sql`COMMIT`]] : [[], []]
      const all = sql.batch([...begin, ...before, statement, ...commit]).pipe(
        Effect.map((results) => results[begin.length + before.length] as ReadonlyArray<A>),
        // A rollback can only fail with the connection, which the first error has reported.
        Effect.tapError(() => (needsBegin ? Effect.ignore(execute(sql`ROLLBACK`)) : Effect.void))
      )
      return run(all, options)
    })

  const chain: Database["chain"] = <A extends object>(
    { input, lock, ...options }: ChainOptions,
    first: Fragment,
    ...followUps: ReadonlyArray<FollowUp>
  ): Stored<ReadonlyArray<A>> => {
    if (isPostgres) {
      const changed = (column: string): Fragment => sql.literal(`SELECT ${column} FROM step0`)
      const writes = [first, ...followUps.map((write) => write(changed))]
      const steps = writes.map((write, i) => sql`${sql.literal(`step${i}`)} AS (${write})`)
      const statement = sql<A>`WITH ${sql.csv(input ? [input, ...steps] : steps)} SELECT * FROM step0`
      // Whoever has the lock must not wait for a row that someone's open transaction has written.
      const takeLock = sql`SELECT pg_advisory_xact_lock(hashtext(current_schema() || ${`/capped-list/${lock}`})) IS NULL,
        set_config('lock_timeout', '20ms', true)`
      if (lock === undefined || own === undefined) return query(statement, options)
      return Effect.flatMap(inTransaction, (is) => query(statement, is ? options : { ...options, before: takeLock }))
    }
    const withInput = (write: Fragment): Statement<A> => (input ? sql<A>`WITH ${input} ${write}` : sql<A>`${write}`)
    if (followUps.length === 0) return run(withInput(first), options)
    const all = Effect.tap(withInput(first), (rows) => {
      const changed = (column: string): Fragment =>
        sql`VALUES ${sql.csv(rows.map((row) => sql`(${(row as Record<string, string>)[column]})`))}`
      return Effect.forEach(rows.length === 0 ? [] : followUps, (write) => withInput(write(changed)))
    })
    return run(sql.withTransaction(all), options)
  }

  return {
    ...time,
    sql,
    isPostgres,
    poolSize: poolStats === undefined ? 1 : (yield* poolStats).max,
    outliveTransaction: (effect) => Effect.flatMap(isOpen, (is) => (is ? effect : leave(effect))),
    inTransaction,
    chain,
    outside,
    readCommitted: (read) =>
      Effect.flatMap(canLeave, (can) =>
        can ? Effect.flatMap(isReadCommitted, (is) => (is ? read : outside(read))) : read
      ),
    query,
    starvedMillis: own?.starvedMillis ?? (() => 0)
  }
})

// The connections that the engine keeps out of the client's pool, so that it goes on when jobs hold all the others.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import type * as Pool from "effect/Pool"
import * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Connection } from "effect/sql/SqlConnection"
import type { SqlError } from "effect/sql/SqlError"
import type { Time } from "../../../background.ts"
import { briefly } from "../../../timing.ts"
import type { Stored, StoreError } from "../../store.ts"
import { isReadOnly, notConnected, timedOut, toStoreError, unreachable } from "./errors.ts"
import { timeLimit, timeLimitInQueue } from "./waiting.ts"

interface Loan {
  readonly connection: Connection
  readonly scope: Scope.Closeable
}

export interface Connections {
  /** Runs statements on one of the connections. They go on if the caller is interrupted, but for `millis` at most. */
  readonly use: <A>(statements: Effect.Effect<A, SqlError>, millis: number, isUrgent?: boolean) => Stored<A>
  readonly starvedMillis: () => number
}

/** Keeps one connection, and borrows more while it is busy, up to half of the pool. */
export const reserveConnections = Effect.fnUntraced(function* (
  sql: SqlClient,
  poolStats: Effect.Effect<Pool.Stats>,
  { elapsed: now, timing }: Time
): Effect.fn.Return<Connections, never, Scope.Scope> {
  const poolSize = (yield* poolStats).max
  const most = Math.min(8, poolSize >> 1)
  const tick = timing.statement / 10
  const loans = yield* Scope.fork(yield* Effect.scope, "parallel")
  const fork = yield* FiberSet.makeRuntime()
  const idle: Array<Loan> = []
  let waiters = new Set<Deferred.Deferred<Loan, StoreError>>()
  const inQueue = timeLimitInQueue()
  /** The loans that are idle or in use. One that is being checked does not count. */
  let usable = 0
  let isAsking = false
  let isTrimming = false
  /** Since when it has been asking a pool whose connections are all in use. */
  let fullSince: number | undefined
  let failedAt = -Infinity
  let refusedAt = -Infinity
  /** When it last went through the pool in search of a connection that can write, and how many it has discarded since. */
  let search = { at: -Infinity, discards: 0 }
  /** An engine that has only ever seen a replica is there on purpose. */
  let hasWritten = false
  let closed = false

  const release = ({ scope }: Loan): Effect.Effect<void> => Scope.close(scope, Exit.void)

  const trim = Effect.suspend(() => {
    const spare = idle.splice(1)
    usable -= spare.length
    isTrimming = false
    return Effect.forEach(spare, release)
  })

  const handOn = (loan: Loan): void => {
    const [waiter] = waiters
    if (waiters.delete(waiter)) return void Deferred.doneUnsafe(waiter, Exit.succeed(loan))
    if (idle.push(loan) === 1 || isTrimming) return
    isTrimming = true
    fork(Effect.delay(trim, timing.gather))
  }

  const failWaiters = (error: StoreError): void => {
    const all = Array.from(waiters)
    waiters.clear()
    for (const waiter of all) Deferred.doneUnsafe(waiter, Exit.fail(error))
  }

  const add = (loan: Loan): void => {
    usable++
    handOn(loan)
  }

  /** Gives the rows, if the connection answers. */
  const ask = ({ connection }: Loan, text: string): Effect.Effect<ReadonlyArray<Record<string, unknown>> | undefined> =>
    Effect.forkDetach(connection.executeUnprepared(text, [], undefined)).pipe(
      Effect.flatMap((fiber) => timeLimit(Fiber.await(fiber), briefly(timing))),
      Effect.map((answer) => (answer._tag === "Some" && Exit.isSuccess(answer.value) ? answer.value.value : undefined))
    )

  /** There may be no server that writes, so it goes through the pool only now and then. */
  const mayDiscard = (): boolean => {
    if (now() - search.at > timing.statement) search = { at: now(), discards: 0 }
    return search.discards++ < poolSize
  }

  /**
   * Keeps a connection that answers, unless it leads to a server that has stopped writing, as the old one does after a
   * failover. The driver closes one that is released in a statement or a transaction. It has no other way to be told.
   */
  const check = (loan: Loan): Effect.Effect<void> =>
    Effect.flatMap(ask(loan, "SHOW transaction_read_only"), (rows) => {
      if (rows === undefined) return release(loan)
      const writes = rows[0].transaction_read_only === "off"
      hasWritten ||= writes
      if (writes || !hasWritten || !mayDiscard()) return Effect.sync(() => add(loan))
      failedAt = now()
      return Effect.andThen(ask(loan, "BEGIN"), release(loan))
    })

  /**
   * Runs beside a request to the pool. After an outage Effect's pool counts its failed attempts as connections, and can
   * leave a request waiting though it has room. Further requests make it grow.
   */
  const watchPool = Effect.gen(function* () {
    const { acquiring, max, used } = yield* Effect.delay(poolStats, 2 * timing.soon)
    fullSince = used >= max ? (fullSince ?? now()) : undefined
    if (used < max && acquiring === 0) yield* Effect.forkChild(Effect.exit(Effect.scoped(sql.reserve)))
  }).pipe(Effect.forever)

  const acquire = Effect.suspend(() => {
    const scope = Scope.forkUnsafe(loans)
    return Scope.provide(sql.reserve, scope).pipe(
      Effect.raceFirst(watchPool),
      Effect.ensuring(Effect.sync(() => (fullSince = undefined))),
      Effect.map((connection): Loan => ({ connection, scope })),
      Effect.onError(() => Scope.close(scope, Exit.void))
    )
  })

  const grow = (): void => {
    const wanted = Math.min(most, Math.max(1, usable + waiters.size))
    if (closed || isAsking || usable >= wanted || (usable > 0 && now() - refusedAt < tick)) return
    isAsking = true
    // After a failover, the pool's idle connections may be open and mute too.
    const admit = (loan: Loan): Effect.Effect<void> =>
      now() - failedAt < 6 * timing.statement ? check(loan) : Effect.sync(() => add(loan))
    fork(Effect.flatMap(acquire, admit)).addObserver((exit) => {
      isAsking = false
      if (Exit.isSuccess(exit)) return grow()
      refusedAt = now()
      if (usable === 0) failWaiters(notConnected(exit.cause))
    })
  }

  const take = (isUrgent: boolean | undefined): Stored<Loan> => {
    if (closed) return unreachable("The job engine has shut down")
    const loan = idle.shift()
    if (loan !== undefined) return Effect.succeed(loan)
    const waiter = Deferred.makeUnsafe<Loan, StoreError>()
    waiters = isUrgent ? new Set([waiter, ...waiters]) : waiters.add(waiter)
    grow()
    // A loan that arrives together with the timeout must not be lost.
    return Effect.flatMap(inQueue(Effect.exit(Deferred.await(waiter)), timing.statement), () =>
      waiters.delete(waiter) ? unreachable("The client's pool had no connection to give") : Deferred.await(waiter)
    )
  }

  /** What has happened to this connection has probably happened to the idle ones. */
  const distrust = (loan: Loan, user: Fiber.Fiber<unknown, unknown>): void => {
    failedAt = now()
    usable -= 1 + idle.length
    for (const other of idle.splice(0)) fork(check(other))
    fork(Effect.andThen(Fiber.interrupt(user), check(loan)))
    grow()
  }

  // A process that only reads has no other way to learn of a failover.
  const checkIdle = Effect.suspend(() => {
    const loan = idle.shift()
    if (loan === undefined) return Effect.void
    usable--
    return Effect.map(check(loan), grow)
  })
  fork(Effect.forever(Effect.delay(checkIdle, timing.audit)))

  /** The statements under way. One timer is cheaper than one for each, and a blocked event loop costs them one tick. */
  const busy = new Set<{ ticksLeft: number; readonly giveUp: () => void }>()
  const giveUpLate = Effect.sync(() => {
    for (const statement of Array.from(busy)) if (--statement.ticksLeft < 0) statement.giveUp()
  })
  fork(Effect.forever(Effect.delay(giveUpLate, tick)))

  const useOne: Connections["use"] = <A>(statements: Effect.Effect<A, SqlError>, millis: number, isUrgent?: boolean) =>
    Effect.suspend(() => {
      const answer = Deferred.makeUnsafe<A, StoreError>()
      const runOn = (loan: Loan): Effect.Effect<void> =>
        Effect.withFiber((fiber) => {
          const settle = (result: Stored<A>, error?: StoreError): void => {
            if (!busy.delete(entry)) return
            if (error !== undefined && (error.reason === "Unreachable" || isReadOnly(error))) distrust(loan, fiber)
            else handOn(loan)
            Deferred.doneUnsafe(answer, result)
          }
          const fail = (error: StoreError): void => settle(Exit.fail(error), error)
          const entry = { ticksLeft: millis / tick, giveUp: () => fail(timedOut(millis)) }
          busy.add(entry)
          return Effect.matchCause(Effect.provideService(statements, sql.transactionService, [loan.connection, 0]), {
            onSuccess: (value) => settle(Exit.succeed(value)),
            onFailure: (cause) => fail(toStoreError(cause))
          })
        })
      const onFailure = (error: StoreError): Effect.Effect<unknown> => Deferred.fail(answer, error)
      const run = Effect.matchEffect(take(isUrgent), { onSuccess: runOn, onFailure })
      return Effect.andThen(Effect.forkDetach(run, { startImmediately: true }), Deferred.await(answer))
    })

  /** After a failover, every connection of the pool may lead to the old server, which now only reads. */
  const use: Connections["use"] = (...args) => Effect.retry(useOne(...args), { while: isReadOnly, times: 2 })

  yield* Effect.addFinalizer(() =>
    Effect.suspend(() => {
      closed = true
      failWaiters(unreachable("The job engine has shut down"))
      return Scope.close(loans, Exit.void)
    })
  )
  yield* check(yield* Effect.orDie(acquire))
  return { use, starvedMillis: () => (usable === 0 && fullSince !== undefined ? now() - fullSince : 0) }
})

// The connections that the engine keeps out of the client's pool, so that it goes on when jobs hold all the others.
import * as Clock from "effect/Clock"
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
import type { Timing } from "../../timing.ts"
import type { Stored, StoreError } from "../store.ts"
import { timedOut, toStoreError, unreachable } from "./errors.ts"
import { timeLimitInQueue } from "./waiting.ts"

interface Lease {
  readonly connection: Connection
  readonly scope: Scope.Closeable
}

export interface Connections {
  /** Runs statements on one of the connections. They go on if the caller is interrupted, but for `millis` at most. */
  readonly use: <A>(statements: Effect.Effect<A, SqlError>, millis: number) => Stored<A>
  readonly starvedMillis: () => number
}

/** Keeps two connections, or one of a small pool, and borrows more while it is busy, up to half of the pool. */
export const reserveConnections = Effect.fnUntraced(function* (
  sql: SqlClient,
  poolStats: Effect.Effect<Pool.Stats>,
  timing: Timing
): Effect.fn.Return<Connections, never, Scope.Scope> {
  const poolSize = (yield* poolStats).max
  const kept = poolSize > 4 ? 2 : 1
  const most = Math.max(kept, Math.min(8, poolSize >> 1))
  const clock = yield* Clock.Clock
  const now = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
  const leases = yield* Scope.fork(yield* Effect.scope, "parallel")
  const fork = yield* FiberSet.makeRuntime()
  const idle: Array<Lease> = []
  const waiters = new Set<Deferred.Deferred<Lease, StoreError>>()
  const inQueue = timeLimitInQueue()
  /** The leases that are idle or in use. One that is being checked does not count. */
  let usable = 0
  let isAsking = false
  /** Since when it has been asking a pool whose connections are all in use. */
  let fullSince: number | undefined
  let [failedAt, refusedAt] = [-Infinity, -Infinity]
  let closed = false

  const release = ({ scope }: Lease): Effect.Effect<void> => Scope.close(scope, Exit.void)

  const handOn = (lease: Lease): void => {
    const [waiter] = waiters
    if (waiters.delete(waiter)) return void Deferred.doneUnsafe(waiter, Exit.succeed(lease))
    if (idle.length < kept) return void idle.push(lease)
    usable--
    fork(release(lease))
  }

  const failWaiters = (error: StoreError): void => {
    const all = Array.from(waiters)
    waiters.clear()
    for (const waiter of all) Deferred.doneUnsafe(waiter, Exit.fail(error))
  }

  /** Keeps a connection that answers. The driver closes one that is released in the middle of a statement. */
  const check = Effect.fnUntraced(function* (lease: Lease) {
    const ping = yield* Effect.forkDetach(lease.connection.executeUnprepared("SELECT 1", [], undefined))
    const answer = yield* Effect.timeoutOption(Fiber.await(ping), timing.statement / 5)
    if (answer._tag === "None" || Exit.isFailure(answer.value)) return yield* release(lease)
    usable++
    handOn(lease)
  })

  /**
   * Runs beside a request to the pool. After an outage Effect's pool counts its failed attempts as connections, and can
   * leave a request waiting though it has room. Further requests make it grow.
   */
  const watchPool = Effect.gen(function* () {
    const { acquiring, max, used } = yield* Effect.delay(poolStats, 100)
    fullSince = used >= max ? (fullSince ?? now()) : undefined
    if (used < max && acquiring === 0) yield* Effect.forkChild(Effect.exit(Effect.scoped(sql.reserve)))
  }).pipe(Effect.forever)

  const acquire = Effect.suspend(() => {
    const scope = Scope.forkUnsafe(leases)
    return Scope.provide(sql.reserve, scope).pipe(
      Effect.raceFirst(watchPool),
      Effect.ensuring(Effect.sync(() => (fullSince = undefined))),
      Effect.map((connection): Lease => ({ connection, scope })),
      Effect.onError(() => Scope.close(scope, Exit.void))
    )
  })

  const grow = (): void => {
    const wanted = Math.min(most, Math.max(kept, usable + waiters.size))
    if (closed || isAsking || usable >= wanted || (usable > 0 && now() - refusedAt < 1000)) return
    isAsking = true
    // After a failover, the pool's idle connections may be open and mute too.
    const add = (lease: Lease): Effect.Effect<void> =>
      now() - failedAt < 6 * timing.statement ? check(lease) : Effect.sync(() => (usable++, handOn(lease)))
    fork(Effect.flatMap(acquire, add)).addObserver((exit) => {
      isAsking = false
      if (Exit.isSuccess(exit)) return grow()
      refusedAt = now()
      if (usable === 0) failWaiters(toStoreError(exit.cause))
    })
  }

  const take: Stored<Lease> = Effect.suspend(() => {
    if (closed) return unreachable("The job engine has shut down")
    const lease = idle.shift()
    const waiter = Deferred.makeUnsafe<Lease, StoreError>()
    if (lease === undefined) waiters.add(waiter)
    grow()
    if (lease !== undefined) return Effect.succeed(lease)
    // A lease that arrives together with the timeout must not be lost.
    return Effect.flatMap(inQueue(Effect.exit(Deferred.await(waiter)), timing.statement), () =>
      waiters.delete(waiter) ? unreachable("The client's pool had no connection to give") : Deferred.await(waiter)
    )
  })

  /** What has happened to this connection has probably happened to the idle ones. */
  const distrust = (lease: Lease, user: Fiber.Fiber<unknown, unknown>): void => {
    failedAt = now()
    usable -= 1 + idle.length
    for (const other of idle.splice(0)) fork(check(other))
    fork(Effect.andThen(Fiber.interrupt(user), check(lease)))
    grow()
  }

  /** The statements under way. One timer for them all is a good deal cheaper than one for each. */
  const busy = new Set<{ readonly deadline: number; readonly giveUp: () => void }>()
  const giveUpLate = Effect.sync(() => {
    for (const { deadline, giveUp } of Array.from(busy)) if (deadline <= now()) giveUp()
  })
  fork(Effect.forever(Effect.delay(giveUpLate, timing.statement / 10)))

  const use = <A>(statements: Effect.Effect<A, SqlError>, millis: number): Stored<A> =>
    Effect.suspend(() => {
      const answer = Deferred.makeUnsafe<A, StoreError>()
      const runOn = (lease: Lease): Effect.Effect<void> =>
        Effect.withFiber((fiber) => {
          const settle = (result: Stored<A>, error?: StoreError): void => {
            if (!busy.delete(entry)) return
            if (error?.reason === "Unreachable") distrust(lease, fiber)
            else handOn(lease)
            Deferred.doneUnsafe(answer, result)
          }
          const fail = (error: StoreError): void => settle(Exit.fail(error), error)
          const entry = { deadline: now() + millis, giveUp: () => fail(timedOut(millis)) }
          busy.add(entry)
          return Effect.matchCause(Effect.provideService(statements, sql.transactionService, [lease.connection, 0]), {
            onSuccess: (value) => settle(Exit.succeed(value)),
            onFailure: (cause) => fail(toStoreError(cause))
          })
        })
      const run = Effect.matchEffect(take, { onSuccess: runOn, onFailure: (error) => Deferred.fail(answer, error) })
      return Effect.andThen(Effect.forkDetach(run, { startImmediately: true }), Deferred.await(answer))
    })

  yield* Effect.addFinalizer(() =>
    Effect.suspend(() => {
      closed = true
      failWaiters(unreachable("The job engine has shut down"))
      return Scope.close(leases, Exit.void)
    })
  )
  for (; usable < kept; usable++) idle.push(yield* Effect.orDie(acquire))
  return {
    use,
    starvedMillis: () => (usable === 0 && fullSince !== undefined ? now() - fullSince : 0)
  }
})

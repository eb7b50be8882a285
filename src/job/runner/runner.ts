// The jobs that this process implements, and the attempts that it has under way.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import { Bell } from "../bell.ts"
import type { Store } from "../store/store.ts"
import { type Attempt, runAttempt } from "./attempt.ts"
import type { Implementation } from "./implementation.ts"

export interface Runner {
  /** Runs jobs of this kind, with the current services, until the scope closes. */
  readonly register: (job: Implementation) => Effect.Effect<void, never, Scope.Scope>
  /** Sees a run to its end, and gives `true`; or gives `false` once `held` says that it belongs elsewhere. */
  readonly hold: (name: string, run: string, held: () => boolean) => Effect.Effect<boolean>
  /** Passes a stored stop on, if the run is here. */
  readonly stop: (run: string, reason: string) => void
  /** Looks for what other processes have done to the runs that are here. */
  readonly catchUp: Effect.Effect<void>
}

interface Registration {
  readonly job: Implementation
  readonly fork: (attempt: Effect.Effect<boolean>) => Fiber.Fiber<boolean>
}

interface Active {
  readonly attempt: Attempt
  readonly fiber: Fiber.Fiber<boolean>
}

export const makeRunner = (store: Store, bell: Bell): Runner => {
  const registrations = new Map<string, Registration>()
  const registered = new Bell()
  const warnedOf = new Set<string>()
  const active = new Map<string, Active>()
  /** Attempts that go on although nobody holds them. */
  const loose = new Set<Active>()

  const register = Effect.fnUntraced(function* (job: Implementation) {
    const { name } = job.kind
    yield* Effect.orDie(store.setLimit(name, job.maxUnfinished))
    const scope = yield* Scope.fork(yield* Effect.scope, "parallel")
    const runFork = Effect.runForkWith(yield* Effect.context())
    // It yields first, so that an attempt is known and in its scope before it does anything.
    const fork: Registration["fork"] = (attempt) =>
      Fiber.runIn(runFork(Effect.andThen(Effect.yieldNow, attempt)), scope)
    if (registrations.has(name)) return yield* Effect.die(new Error(`The job "${name}" is implemented twice`))
    yield* Effect.acquireRelease(
      Effect.sync(() => registrations.set(name, { job, fork })),
      () => Effect.sync(() => registrations.delete(name))
    )
    registered.ring(name)
  })

  const begin = ({ fork, job }: Registration, run: string, held: () => boolean): Active => {
    const stillHeld = (): boolean => held() && registrations.get(job.kind.name)?.job === job
    const attempt: Attempt = { run, job, store, bell, held: stillHeld, stop: Deferred.makeUnsafe(), begun: false }
    const entry = { attempt, fiber: fork(runAttempt(attempt)) }
    active.set(run, entry)
    entry.fiber.addObserver(() => void (active.delete(run), loose.delete(entry)))
    return entry
  }

  /** A job that cannot resume goes on until another process ends it: the cluster may only have lost its database. */
  const letGo = (entry: Active): Effect.Effect<unknown> =>
    entry.attempt.begun && entry.attempt.job.resume === undefined && active.has(entry.attempt.run)
      ? Effect.sync(() => loose.add(entry))
      : Fiber.interrupt(entry.fiber)

  const hold = Effect.fnUntraced(function* (name: string, run: string, held: () => boolean) {
    for (let waits = 0; held();) {
      const registration = registrations.get(name)
      if (registration === undefined) {
        yield* registered.listen(name, (rung) => Effect.timeoutOption(rung, "250 millis"))
        if (++waits === 20 && !warnedOf.has(name) && warnedOf.add(name))
          yield* Effect.logWarning(`A job "${name}" waits, as this process has no layer from its toLayer`)
        continue
      }
      const entry = active.get(run) ?? begin(registration, run, held)
      loose.delete(entry)
      const exit = yield* Effect.onInterrupt(Fiber.await(entry.fiber), () => letGo(entry))
      if (Exit.hasInterrupts(exit)) continue
      if (yield* exit) return true
    }
    return false
  })

  const stop = (run: string, reason: string): void => {
    const entry = active.get(run)
    if (entry !== undefined) Deferred.doneUnsafe(entry.attempt.stop, Exit.succeed(reason))
  }

  const catchUp = Effect.gen(function* () {
    if (active.size > 0) for (const { reason, run } of yield* store.stops) stop(run, reason)
    for (const { attempt, fiber } of loose) {
      const row = yield* store.get(attempt.run)
      if (row === undefined || row.ending !== undefined) fiber.interruptUnsafe()
    }
  }).pipe(Effect.ignore)

  return { register, hold, stop, catchUp }
}

// The names that this process implements.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { FailureLog } from "../background.ts"
import type { Services } from "../services.ts"
import { retrying } from "../store/retrying.ts"
import type { Format1Job, Stored } from "../store/store.ts"
import { type Claimer, makeClaimer, type Shared } from "./claimer.ts"
import { type Holdings, makeHoldings } from "./holdings.ts"
import type { Implementation } from "./implementation.ts"
import type { Lease } from "./lease.ts"
import { watchForStalls } from "./stalls.ts"
import { Suspects } from "./suspects.ts"

export interface RunnerOptions {
  /** Why this process never runs jobs, if that is so. */
  readonly obstacle?: string | undefined
  /** Whether a job that 0.3.0 stored is free of that release's runners. By default they are taken to be gone. */
  readonly mayAdopt?: ((job: Format1Job) => boolean) | undefined
}

export interface Runner extends Pick<Holdings, "storedCount" | "deliverStops">, Pick<Shared, "obstacle"> {
  readonly id: string
  /** By name. */
  readonly claimers: ReadonlyMap<string, Claimer>
  /** Runs the jobs of a name, with the current services, until the scope closes. */
  readonly register: (job: Implementation) => Effect.Effect<void, never, Scope.Scope>
  readonly drain: Effect.Effect<void>
  readonly isDraining: () => boolean
  /** Takes over from runners whose lease has ended, and finds what a freeze, a failover or a lost answer has left. */
  readonly reconcile: Stored<void>
  /** Queues the jobs that 0.3.0 stored, if they are implemented here or only have to be stopped. */
  readonly adopt: Stored<void>
}

export const makeRunner = Effect.fnUntraced(function* (
  services: Services,
  lease: Lease,
  options: RunnerOptions
): Effect.fn.Return<Runner, never, Scope.Scope> {
  const { store, timing, wakeUps } = services
  const holdings = makeHoldings(services, lease.runner)
  /** The names that are being registered or are registered, and those of them whose policy is stored. */
  const [names, implemented] = [new Set<string>(), new Set<string>()]
  const claimers = new Map<string, Claimer>()
  let isDraining = false

  const obstacle = (): string | undefined =>
    options.obstacle ??
    (isDraining ? "This process is draining." : lease.isHeld() ? undefined : "This process cannot renew its lease.")
  const writeLog = new FailureLog("store its jobs' progress", services)
  const shared: Shared = {
    services: { ...services, writeLog, ...(yield* watchForStalls(services, lease)) },
    lease,
    holdings,
    obstacle,
    suspects: new Suspects(services)
  }

  const chooses = (job: Format1Job): boolean =>
    (implemented.has(job.name) || (job.stopped && job.state === "Waiting")) && (options.mayAdopt?.(job) ?? true)
  const adopt = Effect.map(store.shared?.adopt(chooses) ?? Effect.succeed(0), (count) => {
    if (count > 0) wakeUps.ring("survey")
  })

  const register = Effect.fnUntraced(function* (job: Implementation) {
    const { name } = job.definition
    if (names.has(name)) return yield* Effect.die(new Error(`The job "${name}" is implemented twice`))
    yield* Effect.acquireRelease(
      Effect.sync(() => names.add(name)),
      () => Effect.sync(() => [names, implemented, claimers].forEach((all) => all.delete(name)))
    )
    const mayRun = options.obstacle === undefined && !isDraining
    const storeLease = mayRun ? yield* lease.hold(name) : Effect.void
    // Jobs that were cut off are back in their place before the first claim.
    const prepare = Effect.gen(function* () {
      yield* store.setPolicy(name, job.policy)
      if (!mayRun) return
      implemented.add(name)
      yield* Effect.all([storeLease, holdings.reconcile([name]), adopt])
    })
    yield* Effect.orDie(retrying(prepare, timing, (elapsed) => elapsed < timing.statement))
    claimers.set(name, yield* makeClaimer(job, shared))
    if (isDraining) lease.withdraw(name)
    wakeUps.alarms.survey.ring()
  })

  return {
    id: lease.runner,
    claimers,
    register,
    obstacle,
    adopt,
    storedCount: holdings.storedCount,
    deliverStops: holdings.deliverStops,
    reconcile: Effect.suspend(() =>
      holdings.reconcile(Array.from(claimers.keys()).filter((one) => implemented.has(one)))
    ),
    isDraining: () => isDraining,
    drain: Effect.suspend(() => {
      isDraining = true
      return Effect.forEach(Array.from(claimers.values()), ({ close }) => close, {
        concurrency: "unbounded",
        discard: true
      })
    })
  }
})

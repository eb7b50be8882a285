// Putting an engine together. Each part knows only those made before it, and reaches later ones by wake-ups.
import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import type * as Scope from "effect/Scope"
import type { Time } from "../background.ts"
import { makePages } from "../client/pages.ts"
import type { Parts } from "../engine.ts"
import { makeLease, type Place } from "../runner/lease.ts"
import { makeRunner, type RunnerOptions } from "../runner/runner.ts"
import { startScheduler } from "../runner/scheduler.ts"
import { startUpkeep } from "../runner/upkeep.ts"
import type { Services } from "../services.ts"
import type { Store } from "../store/store.ts"
import type { Channel } from "../wakeUps/channel.ts"
import { makeWakeUps } from "../wakeUps/wakeUps.ts"

export interface Settings extends RunnerOptions {
  readonly place?: Place
  readonly channels?: ReadonlyArray<Channel> | undefined
}

export const assemble = Effect.fnUntraced(function* (
  time: Time,
  store: Store,
  settings: Settings
): Effect.fn.Return<Parts, never, Scope.Scope> {
  const services: Services = { ...time, store, wakeUps: yield* makeWakeUps(time, settings.channels ?? []) }
  const lease = yield* makeLease(services, settings.place)
  const runner = yield* makeRunner(services, lease, settings)
  const isPolling = yield* startScheduler(services, runner)
  yield* startUpkeep(services, runner)
  const pages = yield* makePages(services, runner.storedCount)
  return { ...services, runner, pages, isConnected: () => isPolling() && lease.isRenewing(), onQueued: constVoid }
})

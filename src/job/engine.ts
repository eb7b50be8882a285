import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import type * as Scope from "effect/Scope"
import { backgroundLoop, FailureLog } from "./background.ts"
import { makePages, type Pages } from "./client/pages.ts"
import type { Host } from "./hosts/host.ts"
import { Notifier } from "./notifier.ts"
import type { Services } from "./runner/attempt.ts"
import { makeRunner, type Runner } from "./runner/runner.ts"
import { makeScheduler } from "./scheduler.ts"
import type { Store, Stored } from "./store/store.ts"
import { Timing } from "./timing.ts"

/** The service that stores and runs jobs. `layerMemory`, `layerSingle` and `layerCluster` provide it. */
export interface Engine {
  readonly _: unique symbol
}

/** The parts of an engine that its host is given. */
export interface Core extends Services {
  readonly runner: Runner
  /** Asks for a survey of the queues, at this time or before. */
  readonly surveyBy: (time: number) => void
}

export interface Parts extends Core {
  readonly host: Host
  readonly pages: Pages
}

export const Engine: Context.Service<Engine, Parts> = Context.Service("capped-list/CappedJob/Engine")

/** Removes expired jobs in steps, which get smaller for as long as they fail, as they do under a `statement_timeout`. */
const sweeper = (store: Store, { sweep: every }: Timing): Stored<number> => {
  let limit = 256
  // Late, so that a job's watchers get its ending however short its retention is.
  return Effect.flatMap(Clock.currentTimeMillis, (now) => store.sweep(now - every, limit)).pipe(
    Effect.tapError(() => Effect.sync(() => (limit = Math.max(1, limit >> 2)))),
    Effect.map((hasMore) => ((limit = Math.min(256, limit + 1)), hasMore ? 1 : every))
  )
}

export const makeEngine = Effect.fnUntraced(function* <R>(
  store: Store,
  makeHost: (core: Core) => Effect.Effect<Host, never, R>
): Effect.fn.Return<Parts, never, R | Scope.Scope> {
  const timing = yield* Timing
  const services: Services = {
    store,
    timing,
    notifier: new Notifier(),
    writeLog: new FailureLog("store its jobs' progress")
  }
  let [nextSurvey, wake] = [Infinity, constVoid as () => void]
  const surveyBy = (time: number): void => void (time < nextSurvey && wake())
  const runner = makeRunner({ services, surveyBy, host: () => host })
  const core: Core = { ...services, runner, surveyBy }
  const host: Host = yield* makeHost(core)

  const survey = makeScheduler(services, runner, host)
  const step = Effect.gen(function* () {
    nextSurvey = Infinity
    nextSurvey = yield* Effect.andThen(Effect.yieldNow, survey)
    return nextSurvey - (yield* Clock.currentTimeMillis)
  })
  wake = yield* backgroundLoop("look for due jobs and stops", timing.poll, step)
  const audit = Effect.andThen(Effect.sleep(timing.audit), Effect.as(runner.audit, 0))
  yield* backgroundLoop("check its running jobs", 0, audit)
  yield* backgroundLoop("remove expired jobs", timing.sweep / 20, sweeper(store, timing))
  return { ...core, host, pages: yield* makePages(core, host) }
})

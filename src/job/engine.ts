import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Pages } from "./client/pages.ts"
import type { Runner } from "./runner/runner.ts"
import type { Services } from "./services.ts"

/** The service that stores and runs jobs. `layerSql`, `layerMemory`, `layerSingle` and `layerCluster` provide it. */
export interface Engine {
  readonly _: unique symbol
}

export interface Parts extends Services {
  readonly runner: Runner
  readonly pages: Pages
  readonly isConnected: () => boolean
  /** Is told the name of each job that this process has queued. */
  readonly onQueued: (name: string) => void
}

export const Engine: Context.Service<Engine, Parts> = Context.Service("capped-list/CappedJob/Engine")

/**
 * Stops this engine's claims for good, gives all its running jobs their `gracefulShutdownTimeout` at the same time, and then
 * hands them over. Starting and watching jobs go on. Run it in the outermost finalizer or a pre-stop hook, so that a shutdown
 * does not depend on the order of layers.
 *
 * ```ts
 * const program = Effect.andThen(CappedJob.drain, CappedJob.health)
 * await Effect.runPromise(Effect.provide(program, CappedJob.layerMemory)) // => { connected: true, draining: true, running: 0 }
 * ```
 */
export const drain: Effect.Effect<void, never, Engine> = Effect.flatMap(Engine, ({ runner }) => runner.drain)

/**
 * The engine's state, for a health check. It runs no query. `connected` says that the latest poll and renewal of the lease
 * succeeded, and not long ago. `running` counts the jobs that run in this process.
 */
export const health: Effect.Effect<
  { readonly connected: boolean; readonly draining: boolean; readonly running: number },
  never,
  Engine
> = Effect.map(Engine, ({ isConnected, runner }) => ({
  connected: isConnected(),
  draining: runner.isDraining(),
  running: Array.from(runner.claimers.values()).reduce((sum, claimer) => sum + claimer.running(), 0)
}))

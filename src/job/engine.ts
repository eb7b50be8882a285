import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Bell } from "./bell.ts"
import { makePages, type Pages } from "./client/pages.ts"
import { makeRunner, type Runner } from "./runner/runner.ts"
import type { Store } from "./store/store.ts"

/** The service that stores and runs jobs. `layerMemory` and `layerCluster` provide it. */
export interface Engine {
  readonly _: unique symbol
}

/** What the two layers do differently, besides their stores. */
export interface Host {
  /** Sees to it that some process holds a run that has just been stored. */
  readonly dispatch: (name: string, run: string) => Effect.Effect<void>
  /** Returns when another process may have stored more than `count` elements of the run, or its ending. */
  readonly remoteNews: (run: string, count: number) => Effect.Effect<void>
}

export interface Parts extends Pick<Host, "dispatch"> {
  readonly store: Store
  readonly runner: Runner
  readonly pages: Pages
}

export const Engine: Context.Service<Engine, Parts> = Context.Service("capped-list/CappedJob/Engine")

const sweepMillis = 60_000

export const makeEngine = Effect.fnUntraced(function* <R>(
  store: Store,
  makeHost: (runner: Runner, bell: Bell) => Effect.Effect<Host, never, R>
): Effect.fn.Return<Parts, never, R | Scope.Scope> {
  const bell = new Bell()
  const runner = makeRunner(store, bell)
  const { dispatch, remoteNews } = yield* makeHost(runner, bell)
  // A minute late, so that a job's watchers get its ending however short its retention is.
  yield* Effect.flatMap(Clock.currentTimeMillis, (now) => store.sweep(now - sweepMillis)).pipe(
    Effect.ignore,
    Effect.andThen(Effect.sleep(sweepMillis)),
    Effect.forever,
    Effect.forkScoped
  )
  return { store, runner, dispatch, pages: yield* makePages(store, bell, remoteNews) }
})

// Jobs in a database, with one process that runs them and no cluster.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import { backgroundLoop } from "../background.ts"
import { makeEngine, type Parts } from "../engine.ts"
import { openSqlStore } from "../store/sql/sqlStore.ts"
import type { Host } from "./host.ts"
import { localHost } from "./local.ts"

export const singleEngine: Effect.Effect<Parts, never, SqlClient | Scope.Scope> = Effect.flatMap(
  openSqlStore(0),
  (store) =>
    makeEngine(
      store,
      Effect.fnUntraced(function* ({ runner, timing }): Effect.fn.Return<Host, never, Scope.Scope> {
        // What a server of 0.3.0 starts meanwhile, and what has to be stopped though no one implements it.
        const adopt = store.adopt(
          ({ name, state, stopped }) => state === "Waiting" && (stopped || runner.claimers.has(name))
        )
        const step = Effect.andThen(Effect.sleep(timing.audit), Effect.as(adopt, 0))
        yield* backgroundLoop("adopt the jobs of 0.3.0", 0, step)
        return {
          ...localHost(runner),
          isShared: true,
          // Only a process that implements a name takes its jobs, so one that only starts and watches does no harm.
          takeOver: (name) =>
            Effect.flatMap(Clock.currentTimeMillis, (now) => store.takeOver(name, now)).pipe(
              Effect.andThen(store.adopt((job) => job.name === name))
            )
        }
      })
    )
)

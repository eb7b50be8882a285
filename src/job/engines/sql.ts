// Jobs in a database: `layerSql`, and what its presets share.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import { duration, invalidOption, isOwner } from "../arguments.ts"
import type { Parts } from "../engine.ts"
import type { SqlOptions } from "../model.ts"
import { notifyChannels } from "../store/sql/connection/notify.ts"
import { openSqlStore } from "../store/sql/sqlStore.ts"
import { longest, stopwatch, Timing } from "../timing.ts"
import { assemble, type Settings } from "./assemble.ts"

type SqlEngine = Effect.Effect<Parts, never, SqlClient | Scope.Scope>

/** `others` is how many of the pool's connections the cluster keeps. */
const open = Effect.fnUntraced(function* (
  timing: Timing,
  { migrate = true, others = 0, ...settings }: Settings & { readonly migrate?: boolean; readonly others?: number }
): Effect.fn.Return<Parts, never, SqlClient | Scope.Scope> {
  const time = { timing, elapsed: yield* stopwatch }
  const store = yield* openSqlStore(time, { migrate, others })
  const channels = [...(yield* notifyChannels(store.database)), ...(store.isRemote ? (settings.channels ?? []) : [])]
  return yield* assemble(time, store, { ...settings, channels })
})

const interval = (option: string, value: SqlOptions["pollInterval"], otherwise: number): number => {
  const millis = duration(option, value, otherwise)
  if (!(millis >= 1 && millis <= longest))
    throw invalidOption(option, "a finite duration of 1 millisecond or more", value)
  return millis
}

export const sqlEngine = ({ leaseDuration, migrate = true, pollInterval, runner }: SqlOptions): SqlEngine =>
  Effect.flatMap(Timing, (timing) => {
    if (runner !== undefined && !isOwner(runner)) throw invalidOption("runner", "text of 1 to 200 characters", runner)
    if (typeof migrate !== "boolean") throw invalidOption("migrate", "true or false", migrate)
    const lease = interval("leaseDuration", leaseDuration, timing.lease)
    const poll = interval("pollInterval", pollInterval, timing.poll)
    return open({ ...timing, lease, poll }, { migrate, place: runner === undefined ? undefined : { name: runner } })
  })

export const presetEngine = (settings: Parameters<typeof open>[1], lease?: number): SqlEngine =>
  Effect.flatMap(Timing, (timing) =>
    open({ ...timing, lease: lease ?? timing.lease, poll: Math.min(timing.poll, timing.presetPoll) }, settings)
  )

/** No `runner` option can be the empty text. */
export const singleEngine: SqlEngine = presetEngine({ place: { name: "", perName: true } })

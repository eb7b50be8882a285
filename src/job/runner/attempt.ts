// One try at a job in this process, as the runner and the attempt's own fiber share it.
import type * as Deferred from "effect/Deferred"
import type { FailureLog } from "../background.ts"
import type { State } from "../model.ts"
import type { Notifier } from "../notifier.ts"
import type { ClaimedJob, Counters, EndingKind, Store, Text } from "../store/store.ts"
import type { Timing } from "../timing.ts"
import type { Implementation } from "./implementation.ts"

/** What all attempts of an engine use. */
export interface Services {
  readonly store: Store
  readonly notifier: Notifier
  readonly timing: Timing
  readonly writeLog: FailureLog
}

export interface Attempt extends Services {
  readonly job: Implementation
  readonly claimed: ClaimedJob
  /** The fencing token of its claim. */
  readonly token: string
  /** It was claimed from the `Ending` queue: it does no work, and holds no slot. */
  readonly onlyEnds: boolean
  /** Gets the reason of a stop. */
  readonly stop: Deferred.Deferred<Text>
  /** Done when it must give the job up: its layer closes, or another attempt has replaced it. */
  readonly leave: Deferred.Deferred<void>
  /** As they are in the store. */
  count: number
  counters: Counters
}

/** How an attempt ends. After a `CutOff`, the job's stream has interrupted itself, and that counts as a crash. */
export type Conclusion =
  | { readonly _tag: "End"; readonly state: State; readonly kind: EndingKind; readonly value: string }
  | { readonly _tag: "Retry"; readonly delayMillis: number }
  | { readonly _tag: "HandOver" | "CutOff" }

export const ended = (state: State, kind: EndingKind, value: string = "null"): Conclusion => ({
  _tag: "End",
  state,
  kind,
  value
})

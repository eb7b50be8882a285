// One claim of a job in this process, as the runner and the attempt's own fiber share it.
import type * as Deferred from "effect/Deferred"
import type { FailureLog } from "../../background.ts"
import type { State } from "../../model.ts"
import type { Services } from "../../services.ts"
import type { ClaimedJob, EndingKind, Queue, Text } from "../../store/store.ts"
import type { Implementation } from "../implementation.ts"
import type { Stalls } from "../stalls.ts"

/** What all attempts of an engine use. */
export interface AttemptServices extends Services, Stalls {
  readonly writeLog: FailureLog
}

export interface Attempt extends AttemptServices {
  readonly job: Implementation
  readonly claimed: ClaimedJob
  /** Where it was claimed from. From `Ending` or `Owed` it runs no stream, and holds no slot. */
  readonly queue: Queue
  /** The fencing token of its claim. */
  readonly token: string
  /** Gets the reason of a stop. */
  readonly stop: Deferred.Deferred<Text>
  /** Done when it must give the job up: its layer closes, or it is disowned. */
  readonly leave: Deferred.Deferred<void>
  /** The job has been removed, or is no longer this attempt's. */
  isDisowned: boolean
  /** It is making its last write. */
  isConcluding: boolean
  /** As it is in the store. */
  count: number
}

/** How an attempt ends. With `cutOff`, the job's stream has interrupted itself, and that counts as a crash. */
export type Conclusion =
  | { readonly move: "end"; readonly state: State; readonly kind: EndingKind; readonly value: string }
  | { readonly move: "retryLater"; readonly delay: number; readonly errors: string }
  | { readonly move: "handOver" | "cutOff" }

export const ended = (state: State, kind: EndingKind, value: string = "null"): Conclusion => ({
  move: "end",
  state,
  kind,
  value
})

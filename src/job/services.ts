import type { Time } from "./background.ts"
import type { Store } from "./store/store.ts"
import type { WakeUps } from "./wakeUps/wakeUps.ts"

/** What the runner and the client of an engine are both built on. */
export interface Services extends Time {
  readonly store: Store
  readonly wakeUps: WakeUps
}

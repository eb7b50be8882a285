import type * as Effect from "effect/Effect"
import type { Change } from "../notifier.ts"
import type { Row, Stored } from "../store/store.ts"

/** What the three engines do differently, besides their stores: how this process stands to the others. */
export interface Host {
  /** Whether other processes can write to the store, so that it has to be polled. */
  readonly isShared: boolean
  /** Why this process may not take jobs now, if it may not. */
  readonly obstacle: () => string | undefined
  /** Whether no other runner is known to implement the name. */
  readonly isAlone: (name: string) => boolean
  /** Tells the runners of a name that `count` jobs are ready. */
  readonly announce: (name: string, count: number) => void
  /** Returns when the runner of `row` has written more, if that is another process and there is a way to ask it. */
  readonly remoteChange: (row: Row) => Effect.Effect<Change> | undefined
  /** Prepares for this process to run a name. */
  readonly takeOver: (name: string) => Stored<unknown>
  /** It now does. */
  readonly onRegistered?: () => void
}

import * as Effect from "effect/Effect"
import type { Runner } from "../runner/runner.ts"
import type { Host } from "./host.ts"

/** The host of a process that is the only runner. */
export const localHost = (runner: Runner): Host => ({
  isShared: false,
  obstacle: () => undefined,
  isAlone: () => true,
  announce: (name, count) => void runner.claimers.get(name)?.offer(count),
  remoteChange: () => undefined,
  takeOver: () => Effect.void
})

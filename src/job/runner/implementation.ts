import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import type * as CappedStream from "../../CappedStream.ts"
import { show } from "../../printable.ts"
import type { Kind } from "../codecs.ts"
import type { LayerOptions } from "../model.ts"
import { defaultMaxUnfinished } from "../store/store.ts"

type AnyOptions = LayerOptions<unknown, unknown, unknown, unknown, Scope.Scope, Scope.Scope>

/** What `toLayer` was given, checked and with its defaults. */
export interface Implementation extends Pick<AnyOptions, "resume" | "onStop"> {
  readonly kind: Kind
  readonly execute: (
    payload: unknown,
    job: { readonly id: string }
  ) => CappedStream.CappedStream<unknown, unknown, unknown, Scope.Scope>
  /** Waits for a place among those that run, and has it until the scope closes. */
  readonly takePlace: Effect.Effect<unknown, never, Scope.Scope>
  readonly maxUnfinished: number
  readonly keep: number
  readonly retentionMillis: number
}

const atLeast = (least: number, option: string, value: number): number => {
  if (!(value >= least)) throw new RangeError(`Expected ${option} to be ${least} or more, but got ${show(value)}`)
  return Math.floor(value)
}

export const implement = (kind: Kind, execute: Implementation["execute"], options: AnyOptions = {}): Implementation => {
  const { concurrency = "unbounded", keep = Infinity, maxUnfinished = defaultMaxUnfinished, onStop, resume } = options
  const places = Semaphore.makeUnsafe(concurrency === "unbounded" ? Infinity : atLeast(1, "concurrency", concurrency))
  return {
    kind,
    execute,
    resume,
    onStop,
    takePlace: Effect.acquireRelease(places.take(1), () => places.release(1), { interruptible: true }),
    maxUnfinished: atLeast(0, "maxUnfinished", maxUnfinished),
    keep: atLeast(0, "keep", keep),
    retentionMillis: atLeast(0, "retention", Duration.toMillis(options.retention ?? "24 hours"))
  }
}

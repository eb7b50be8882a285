import type { Concurrency } from "effect/Types"
import { toCount } from "../../operators/arguments.ts"

/** How many Effects or streams may run at once. */
export interface ConcurrencyOptions {
  readonly concurrency?: Concurrency | undefined
}

/** How many streams may run at once, and how far each may run ahead. */
export interface FlatMapOptions extends ConcurrencyOptions {
  /** How many elements each stream may make before the consumer takes them, at least 1. `Stream` counts chunks. */
  readonly bufferSize?: number | undefined
}

export const toLimit = (concurrency: Concurrency): number =>
  concurrency === "unbounded" ? Infinity : Math.max(1, toCount(concurrency))

import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import type * as CappedStream from "../../CappedStream.ts"
import { printable, show } from "../../printable.ts"
import { millisOf } from "../arguments.ts"
import type { Definition } from "../codecs.ts"
import type { LayerOptions } from "../model.ts"
import { defaultPolicy, type Policy } from "../store/store.ts"
import { type JobMetrics, metricsOf } from "../telemetry.ts"

type AnyOptions = LayerOptions<unknown, unknown, unknown, unknown, Scope.Scope, Scope.Scope>

export type JobStream = CappedStream.CappedStream<unknown, unknown, unknown, Scope.Scope>

/** What `toLayer` was given, checked and with its defaults. */
export interface Implementation extends Pick<AnyOptions, "resume" | "onStop" | "retry"> {
  readonly definition: Definition
  readonly execute: (payload: unknown, job: { readonly id: string }) => JobStream
  readonly policy: Policy
  readonly concurrency: number
  readonly concurrencyPerOwner: number
  readonly keep: number
  readonly timeoutMillis: number
  readonly shutdownMillis: number
  readonly metrics: JobMetrics
}

const invalid = (option: string, expected: string, value: unknown): RangeError =>
  new RangeError(`Expected ${option} to be ${expected}, but got ${printable(show(value), 100)}`)

const atLeast = (least: number, option: string, value: number): number => {
  if (!(value >= least)) throw invalid(option, `${least} or more`, value)
  return Math.floor(value)
}

const slots = (option: string, value: AnyOptions["concurrency"] = "unbounded"): number =>
  value === "unbounded" ? Infinity : atLeast(1, option, value)

const duration = (option: string, value: AnyOptions["timeout"], otherwise: number): number => {
  const millis = value === undefined ? otherwise : millisOf(value)
  if (!(millis >= 0)) throw invalid(option, "a duration of 0 or more", value)
  return Math.ceil(millis)
}

export const implement = (
  definition: Definition,
  execute: Implementation["execute"],
  options: AnyOptions = {}
): Implementation => {
  const { keep = Infinity, maxUnfinished = defaultPolicy.maxUnfinished, onStop, perOwner, resume, retry } = options
  if (retry !== undefined && !Schedule.isSchedule(retry)) throw invalid("retry", "a Schedule", retry)
  if (perOwner !== undefined && typeof perOwner !== "object")
    throw invalid("perOwner", "an object with concurrency or maxUnfinished", perOwner)
  return {
    definition,
    execute,
    resume,
    onStop,
    retry,
    policy: {
      maxUnfinished: atLeast(0, "maxUnfinished", maxUnfinished),
      maxUnfinishedPerOwner: atLeast(0, "perOwner.maxUnfinished", perOwner?.maxUnfinished ?? Infinity),
      retentionMillis: duration("retention", options.retention, defaultPolicy.retentionMillis),
      hasResume: resume !== undefined,
      hasOnStop: onStop !== undefined
    },
    concurrency: slots("concurrency", options.concurrency),
    concurrencyPerOwner: slots("perOwner.concurrency", perOwner?.concurrency),
    keep: atLeast(0, "keep", keep),
    timeoutMillis: duration("timeout", options.timeout, Infinity),
    shutdownMillis: duration("gracefulShutdownTimeout", options.gracefulShutdownTimeout, 0),
    metrics: metricsOf(definition.name)
  }
}

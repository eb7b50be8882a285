import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import type * as CappedStream from "../../CappedStream.ts"
import { duration, invalidOption as invalid } from "../arguments.ts"
import type { Definition } from "../codecs.ts"
import type { AttemptInfo, LayerOptions } from "../model.ts"
import { defaultPolicy, type Policy } from "../store/store.ts"
import { longest } from "../timing.ts"
import { type JobMetrics, metricsOf } from "../telemetry.ts"

type AnyOptions = LayerOptions<unknown, unknown, unknown, unknown, Scope.Scope, Scope.Scope, unknown, Scope.Scope>

export type JobStream = CappedStream.CappedStream<unknown, unknown, unknown, Scope.Scope>

/** What `toLayer` was given, checked and with its defaults. */
export interface Implementation extends Pick<AnyOptions, "resume" | "onStop" | "onEnd" | "retry"> {
  readonly definition: Definition
  readonly execute: (payload: unknown, job: AttemptInfo) => JobStream
  readonly policy: Policy
  readonly concurrency: number
  readonly concurrencyPerOwner: number
  readonly keep: number
  readonly timeout: number
  readonly shutdownMillis: number
  readonly metrics: JobMetrics
}

const atLeast = (least: number, option: string, value: number): number => {
  if (!(value >= least)) throw invalid(option, `${least} or more`, value)
  return Math.floor(value)
}

const slots = (option: string, value: AnyOptions["concurrency"] = "unbounded"): number =>
  value === "unbounded" ? Infinity : atLeast(1, option, value)

export const implement = (
  definition: Definition,
  execute: Implementation["execute"],
  options: AnyOptions = {}
): Implementation => {
  const {
    keep = Infinity,
    maxUnfinished = defaultPolicy.max_unfinished,
    onEnd,
    onStop,
    perOwner,
    resume,
    retry
  } = options
  if (onEnd !== undefined && typeof onEnd !== "function") throw invalid("onEnd", "a function", onEnd)
  const timeout = duration("timeout", options.timeout, Infinity)
  if (retry !== undefined && !Schedule.isSchedule(retry)) throw invalid("retry", "a Schedule", retry)
  if (perOwner !== undefined && typeof perOwner !== "object")
    throw invalid("perOwner", "an object with concurrency or maxUnfinished", perOwner)
  return {
    definition,
    execute,
    resume,
    onStop,
    onEnd,
    retry,
    policy: {
      max_unfinished: atLeast(0, "maxUnfinished", maxUnfinished),
      max_per_owner: atLeast(0, "perOwner.maxUnfinished", perOwner?.maxUnfinished ?? Infinity),
      retention: duration("retention", options.retention, defaultPolicy.retention),
      has_resume: Number(resume !== undefined),
      has_on_stop: Number(onStop !== undefined),
      has_on_end: Number(onEnd !== undefined)
    },
    concurrency: slots("concurrency", options.concurrency),
    concurrencyPerOwner: slots("perOwner.concurrency", perOwner?.concurrency),
    keep: atLeast(0, "keep", keep),
    timeout: timeout > longest ? Infinity : timeout,
    shutdownMillis: duration("gracefulShutdownTimeout", options.gracefulShutdownTimeout, 0),
    metrics: metricsOf(definition.name)
  }
}

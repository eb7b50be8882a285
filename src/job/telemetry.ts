// The metrics of jobs, and the link from an attempt's span to the span of its start.
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import * as Tracer from "effect/Tracer"
import type { EndingKind } from "./store/store.ts"
import type { State } from "./model.ts"

const boundaries = [0.001, 0.005, 0.025, 0.1, 0.5, 1, 5, 15, 60, 300, 900, 3600, 14_400, 86_400]

const outcomes = ["Done", "Failed", "Stopped", "Lost", "Died", "Schema"]

export interface JobMetrics {
  readonly ended: (outcome: string) => Metric.Counter<number>
  readonly running: Metric.Gauge<number>
  readonly waiting: Metric.Gauge<number>
  readonly ready: Metric.Gauge<number>
  readonly waitSeconds: Metric.Histogram<number>
  readonly runSeconds: Metric.Histogram<number>
  /** Makes the counters exist at zero, since a rate does not show the first value of a series. */
  readonly register: (context: Context.Context<never>) => void
}

export const metricsOf = (job: string): JobMetrics => {
  // Prometheus keeps the label `job` for itself.
  const attributes = { job, job_name: job }
  const gauge = (name: string, description: string): Metric.Gauge<number> =>
    Metric.gauge(`capped_list_job_${name}`, { description, attributes })
  const histogram = (name: string, description: string): Metric.Histogram<number> =>
    Metric.histogram(`capped_list_job_${name}`, { description, boundaries, attributes })
  const counter = (outcome: string): Metric.Counter<number> =>
    Metric.counter("capped_list_job_ended", {
      description: "Jobs that this process has ended",
      incremental: true,
      attributes: { ...attributes, outcome }
    })
  const counters = new Map(outcomes.map((outcome) => [outcome, counter(outcome)]))
  return {
    ended: (outcome) => counters.get(outcome)!,
    running: gauge("running", "Jobs that run in this process"),
    waiting: gauge("waiting", "Jobs that wait, in all processes together"),
    ready: gauge("ready", "Jobs that are due and wait for a slot, in all processes together"),
    waitSeconds: histogram("wait_seconds", "From when a job was due until its attempt began"),
    runSeconds: histogram("run_seconds", "The length of an attempt"),
    register: (context) => counters.forEach((one) => one.updateUnsafe(0, context))
  }
}

/** The state, but a failure that is not the job's typed error is named: `Lost`, `Died` or `Schema`. */
export const outcomeOf = (state: State, kind: EndingKind): string =>
  state === "Failed" && kind !== "Fail" ? kind : state

/** The current span, in the form that is stored. */
export const currentTrace: Effect.Effect<string | undefined> = Effect.map(
  Effect.serviceOption(Tracer.ParentSpan),
  (span) => {
    if (span._tag === "None" || span.value.traceId === "noop") return undefined
    const { sampled, spanId, traceId } = span.value
    return JSON.stringify({ traceId, spanId, sampled })
  }
)

/** Puts a span in the trace of a job's start, or in one of its own. It is never in that of the layer. */
export const inTraceOf = (trace: string | undefined): Tracer.SpanOptions =>
  trace === undefined ? { root: true } : { parent: Tracer.externalSpan(JSON.parse(trace)) }

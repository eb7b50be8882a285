// What the tests of finding, retrying and limiting jobs share.
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Exit, Layer, Schema, Scope } from "effect"
import { eventually } from "./jobs.ts"

let made = 0

/** A kind of job with a name of its own, so that tests can share an engine. */
export const newJob = (schemas, name = `Job${++made}`) =>
  CappedJob.make(name, {
    payload: Schema.Int,
    element: Schema.String,
    cap: Schema.String,
    error: Schema.String,
    ...schemas
  })

/** Builds a layer until the scope closes, or until `close` is run. */
export const open = Effect.fnUntraced(function* (layer) {
  const scope = yield* Scope.fork(yield* Effect.scope)
  const services = yield* Layer.buildWithScope(Layer.fresh(layer), scope)
  return { services, close: Scope.close(scope, Exit.void) }
})

/** Emits the elements, and then ends as the Effect does. */
export const emitting = (elements, end) =>
  CappedStream.concatRight(CappedStream.fromIterable(elements), CappedStream.fromEffectCap(end))

export const all = (effects) => Effect.all(effects, { concurrency: "unbounded" })
export const reasonOf = (effect) => Effect.match(effect, { onFailure: ({ reason }) => reason, onSuccess: () => "none" })
export const inState = (job, id, state) => eventually(job.details(id), (found) => found.state === state)
export const counted = (job, state, count) => eventually(job.counts(), (counts) => counts[state] === count)

/** The payloads of a list, and its cap. */
export const listed = (job, options) =>
  CappedStream.runCollect(CappedStream.map(job.list(options), ({ payload }) => payload))

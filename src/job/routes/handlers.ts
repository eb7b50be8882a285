// What each route of a job answers.
import * as Effect from "effect/Effect"
import * as HttpRouter from "effect/http/HttpRouter"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as CappedHttp from "../../CappedHttp.ts"
import * as CappedStream from "../../CappedStream.ts"
import { printable } from "../../printable.ts"
import { explain, jsonDecoder, parseJson } from "../../text/json/codec.ts"
import { isOwner } from "../arguments.ts"
import { find } from "../client/find.ts"
import { ownerRule } from "../client/requests.ts"
import { asStoredRun } from "../client/watch.ts"
import { type AnyJob, internalsOf } from "../definition.ts"
import { Engine } from "../engine.ts"
import { JobError } from "../error.ts"
import { statuses } from "./contract.ts"
import { badRequest, bodyText, idOfKey, listOptionsOf, pathOf, type Refusal } from "./request.ts"

export type Response = HttpServerResponse.HttpServerResponse

/** It is given who is asking, if the routes have an `owner`. */
export type Handler = (
  owner: string | undefined
) => Effect.Effect<Response, JobError | Refusal, Engine | HttpRouter.Provided>

const headers = { "cache-control": "no-store", "x-content-type-options": "nosniff" }

const json = (body: unknown, status: number = 200): Response => HttpServerResponse.jsonUnsafe(body, { status, headers })

export const answerTo = (error: JobError | Refusal): Effect.Effect<Response> => {
  if (error._tag === "Refusal") return Effect.succeed(json({ message: printable(error.message, 1000) }, error.status))
  const { _tag, id, reason } = error
  // The detail of a server's own fault stays in its log.
  const isFault = statuses[reason] >= 500
  const { message } = isFault ? new JobError({ id, reason }) : error
  return Effect.as(
    isFault ? Effect.logError(error) : Effect.void,
    json({ _tag, id, reason, message }, statuses[reason])
  )
}

/** Answers a request for whoever `owner` says is asking, or with the response that it fails with. */
export const forOwner = <R>(
  owner: Effect.Effect<string, Response, R> | undefined,
  handler: Handler
): Effect.Effect<Response, never, R | Engine | HttpRouter.Provided> =>
  Effect.matchEffect(owner ?? Effect.undefined, {
    onFailure: Effect.succeed,
    onSuccess: (who: string | undefined) =>
      Effect.catch(owner && !isOwner(who) ? badRequest(`The owner is not valid: ${ownerRule}`) : handler(who), answerTo)
  })

/** Another owner's job is not found. */
const findOwn = (job: AnyJob, id: string, owner: string | undefined) =>
  Effect.filterOrFail(
    find("find", internalsOf(job).definition, id),
    (row) => owner === undefined || row.owner === owner,
    () => new JobError({ id, reason: "NotFound" })
  )

export const eventsOf = Effect.fnUntraced(function* (
  job: AnyJob,
  id: string,
  owner: string | undefined
): Effect.fn.Return<Response, JobError, Engine | HttpServerRequest> {
  const run = asStoredRun(yield* Engine, internalsOf(job).definition, id, yield* findOwn(job, id, owner))
  return yield* CappedHttp.respond(run, job.schemas)
})

export const handlersOf = (
  job: AnyJob
): Record<"start" | "status" | "events" | "stop" | "list" | "details" | "retry", Handler> => {
  const decodePayload = jsonDecoder(job.payload, undefined)
  const encodeElement = Schema.encodeEffect(Schema.toCodecJson(job.schemas.element))
  const encodeDetails = Schema.encodeEffect(Schema.toCodecJson(job.Details))
  const idInPath = Effect.map(HttpRouter.params, ({ id }) => id ?? "")

  const ofOwnJob =
    (answer: (id: string) => Effect.Effect<Response, JobError, Engine>): Handler =>
    (owner) =>
      Effect.flatMap(idInPath, (id) =>
        owner === undefined ? answer(id) : Effect.andThen(findOwn(job, id, owner), answer(id))
      )

  return {
    start: Effect.fnUntraced(function* (owner) {
      const request = yield* HttpServerRequest
      const key = request.headers["idempotency-key"]
      const chosen = key ? yield* idOfKey(key, owner) : undefined
      const text = (yield* bodyText) || "null"
      const parsed = yield* Effect.fromResult(Result.mapError(parseJson(text), badRequest))
      const value = yield* Effect.mapError(decodePayload(parsed, text), (error) => badRequest(explain(error)))
      // The id and the owner are valid, so it is the payload that is too large.
      const id = yield* Effect.mapError(job.start(value, { id: chosen, owner }), (error) =>
        error.reason === "Schema" ? badRequest(error.detail ?? error.message) : error
      )
      return HttpServerResponse.setHeader(json({ id }, 201), "location", `${pathOf(request)}${id}/events`)
    }),
    status: ofOwnJob(
      Effect.fnUntraced(function* (id) {
        const { count, last, state } = yield* job.status(id)
        return json({
          state,
          count,
          last: Option.isSome(last) ? yield* Effect.orDie(encodeElement(last.value)) : undefined
        })
      })
    ),
    events: (owner) => Effect.flatMap(idInPath, (id) => eventsOf(job, id, owner)),
    stop: ofOwnJob((id) => Effect.as(job.stop(id), HttpServerResponse.empty())),
    retry: ofOwnJob((id) => Effect.as(job.retry(id), HttpServerResponse.empty())),
    details: ofOwnJob((id) =>
      Effect.flatMap(job.details(id), (found) => Effect.map(Effect.orDie(encodeDetails(found)), json))
    ),
    list: Effect.fnUntraced(function* (owner) {
      const options = yield* listOptionsOf(yield* HttpServerRequest)
      const encoded = CappedStream.mapEffect(job.list({ ...options, owner, skipUnreadable: true }), (found) =>
        Effect.orDie(encodeDetails(found))
      )
      const [jobs, next] = yield* CappedStream.runCollect(encoded)
      return json({ jobs, next: Option.getOrUndefined(next) })
    })
  }
}

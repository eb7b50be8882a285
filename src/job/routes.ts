import * as ByteSize from "effect/ByteSize"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import { MaxBodySize } from "effect/http/HttpIncomingMessage"
import * as HttpRouter from "effect/http/HttpRouter"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import type * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as CappedHttp from "../CappedHttp.ts"
import { printable } from "../printable.ts"
import { toHex } from "../randomId.ts"
import { explain, jsonDecoder, parseJson } from "../text/json/codec.ts"
import { find } from "./client/requests.ts"
import { asStoredRun } from "./client/watch.ts"
import { type AnyJob, internalsOf, type Job } from "./definition.ts"
import { Engine } from "./engine.ts"
import { JobError } from "./error.ts"

type Response = HttpServerResponse.HttpServerResponse
type Handler = Effect.Effect<Response, JobError | Refusal, Engine | HttpRouter.Provided>

class Refusal extends Data.TaggedError("Refusal")<{ readonly status: number; readonly message: string }> {}

const defaultMaxBodyBytes = 2 << 20
const maxKeyLength = 255
const headers = { "cache-control": "no-store", "x-content-type-options": "nosniff" }
const statuses = { NotFound: 404, Conflict: 409, Busy: 429, Storage: 503, Schema: 500, Lost: 500, Died: 500 }

const json = (body: unknown, status: number = 200): Response => HttpServerResponse.jsonUnsafe(body, { status, headers })

const answerTo = (error: JobError | Refusal): Effect.Effect<Response> => {
  if (error._tag === "Refusal") return Effect.succeed(json({ message: printable(error.message, 1000) }, error.status))
  const { _tag, id, reason } = error
  const response = json({ _tag, id, reason, message: new JobError({ id, reason }).message }, statuses[reason])
  return Effect.as(statuses[reason] >= 500 ? Effect.logError(error) : Effect.void, response)
}

/** The text of the body. One that is too long is refused as soon as that is known, and not read to its end. */
const bodyText = Effect.gen(function* () {
  const request = yield* HttpServerRequest
  const limit = Option.fromUndefinedOr(yield* MaxBodySize).pipe(
    Option.match({ onNone: () => defaultMaxBodyBytes, onSome: (size) => Number(ByteSize.toBigInt(size)) })
  )
  const tooLong = new Refusal({ status: 413, message: `A payload has at most ${limit} bytes` })
  if (Number(request.headers["content-length"]) > limit) return yield* tooLong
  const unreadable = (): Refusal => new Refusal({ status: 400, message: "The body is missing, cut off or not UTF-8" })
  const decoder = new TextDecoder("utf-8", { fatal: true })
  const decode = (bytes?: Uint8Array): Effect.Effect<string, Refusal> =>
    Effect.try({ try: () => decoder.decode(bytes, { stream: bytes !== undefined }), catch: unreadable })
  let size = 0
  const text = yield* Stream.mapError(request.stream, unreadable).pipe(
    Stream.mapEffect((bytes) => ((size += bytes.length) > limit ? Effect.fail(tooLong) : decode(bytes))),
    Stream.mkString
  )
  return text + (yield* decode())
})

/** A digest, so that a client cannot choose an id that the program uses itself. */
const idOfKey = (key: string): Effect.Effect<string, Refusal> =>
  key.length > maxKeyLength
    ? Effect.fail(new Refusal({ status: 400, message: `An Idempotency-Key has at most ${maxKeyLength} characters` }))
    : Effect.map(
        Effect.promise(() => crypto.subtle.digest("SHA-256", new TextEncoder().encode(key))),
        (digest) => toHex(new Uint8Array(digest, 0, 16))
      )

/** The path that was asked for, prefixes included. It starts with one slash, so it cannot be taken for a host. */
const pathOf = ({ originalUrl }: HttpServerRequest): string =>
  `/${originalUrl.replace(/^\w+:\/\/[^/]*|[?#].*/gs, "")}/`.replace(/[/\\]+/g, "/")

const handlersOf = (job: AnyJob): Record<"start" | "status" | "events" | "stop", Handler> => {
  const { kind, payload } = internalsOf(job)
  const decodePayload = jsonDecoder(payload, undefined)
  const encodeElement = Schema.encodeEffect(Schema.toCodecJson(job.schemas.element))
  const idInPath = Effect.map(HttpRouter.params, ({ id }) => id ?? "")
  const badRequest = (message: string): Refusal => new Refusal({ status: 400, message })

  const start = Effect.gen(function* () {
    const request = yield* HttpServerRequest
    const key = request.headers["idempotency-key"]
    const chosen = key ? yield* idOfKey(key) : undefined
    const text = (yield* bodyText) || "null"
    const parsed = yield* Effect.fromResult(Result.mapError(parseJson(text), badRequest))
    const value = yield* Effect.mapError(decodePayload(parsed, text), (error) => badRequest(explain(error)))
    const id = yield* job.start(value, { id: chosen })
    return HttpServerResponse.setHeader(json({ id }, 201), "location", `${pathOf(request)}${id}/events`)
  })

  const status = Effect.gen(function* () {
    const { count, last, state } = yield* job.status(yield* idInPath)
    return json({
      state,
      count,
      last: Option.isSome(last) ? yield* Effect.orDie(encodeElement(last.value)) : undefined
    })
  })

  const events = Effect.gen(function* () {
    const id = yield* idInPath
    return yield* CappedHttp.respond(asStoredRun(yield* Engine, kind, id, yield* find(kind, id)), job.schemas)
  })

  const stop = Effect.flatMap(idInPath, (id) => Effect.as(job.stop(id), HttpServerResponse.empty()))
  return { start, status, events, stop }
}

/**
 * Serves a kind of job: `POST path` starts one, `GET path/:id` gives its status, `GET path/:id/events` its elements and
 * its ending as `CappedHttp.respond` does, and `POST path/:id/stop` stops it. The routes check no one: add a middleware.
 *
 * ```ts
 * import { HttpRouter } from "effect/http"
 *
 * const Count = CappedJob.make("Count", { payload: { to: Schema.Int }, element: Schema.Int, cap: Schema.Void })
 * const App = Layer.merge(CappedJob.routes(Count, "/counts"), Count.toLayer(({ to }) => CappedStream.range(1, to)))
 * const { dispose, handler } = HttpRouter.toWebHandler(Layer.provide(App, CappedJob.layerMemory), { disableLogger: true })
 *
 * const response = await handler(new Request("http://localhost/counts", { method: "POST", body: '{"to":2}' }))
 * response.status // => 201
 * await dispose()
 * ```
 */
export const routes = <Payload, A, Cap, E>(
  job: Job<Payload, A, Cap, E>,
  path: `/${string}`
): Layer.Layer<never, never, HttpRouter.HttpRouter | Engine> =>
  HttpRouter.use(
    Effect.fnUntraced(function* (router) {
      const engine = yield* Engine
      const { events, start, status, stop } = handlersOf(job as unknown as AnyJob)
      const table = [
        ["POST", "", start],
        ["GET", "/:id", status],
        ["GET", "/:id/events", events],
        ["POST", "/:id/stop", stop]
      ] as const
      for (const [method, suffix, handler] of table) {
        const answer = Effect.catch(handler, answerTo)
        const route = `${path.replace(/\/+$/, "")}${suffix}` || "/"
        yield* router.add(method, route as `/${string}`, Effect.provideService(answer, Engine, engine))
      }
    })
  )

import * as Effect from "effect/Effect"
import * as HttpRouter from "effect/http/HttpRouter"
import type { HttpServerRequest } from "effect/http/HttpServerRequest"
import type { HttpServerResponse } from "effect/http/HttpServerResponse"
import type * as Layer from "effect/Layer"
import type { AnyJob, Job } from "../definition.ts"
import { Engine } from "../engine.ts"
import { routeAt } from "./contract.ts"
import { answerTo, eventsOf, forOwner, type Handler, handlersOf } from "./handlers.ts"

/**
 * Serves a kind of job: `POST path` starts one, `GET path/:id` gives its status, `GET path/:id/events` its elements and
 * its ending as `CappedHttp.respond` does, and `POST path/:id/stop` stops it.
 *
 * Without `owner` the routes have no authentication: anyone who can reach them can start a job. `owner` says who is asking,
 * or fails with the response to send. Jobs are then started for that owner, and another's job is a 404. It also adds
 * `GET path`, which lists the owner's jobs, `GET path/:id/details` and `POST path/:id/retry`.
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
export const routes = <Payload, A, Cap, E, R = never>(
  job: Job<Payload, A, Cap, E>,
  path: `/${string}`,
  options?: { readonly owner?: Effect.Effect<string, HttpServerResponse, HttpServerRequest | R> | undefined }
): Layer.Layer<
  never,
  never,
  HttpRouter.HttpRouter | Engine | HttpRouter.Request.From<"Requires", Exclude<R, HttpRouter.Provided>>
> =>
  HttpRouter.use(
    Effect.fnUntraced(function* (router) {
      const engine = yield* Engine
      const { details, events, list, retry, start, status, stop } = handlersOf(job as unknown as AnyJob)
      const table: Array<readonly ["GET" | "POST", string, Handler]> = [
        ["POST", "", start],
        ["GET", "/:id", status],
        ["GET", "/:id/events", events],
        ["POST", "/:id/stop", stop]
      ]
      const { owner } = options ?? {}
      // Without an owner, knowing an id is all that protects a job. So ids must not be listed.
      if (owner !== undefined)
        table.push(["GET", "", list], ["GET", "/:id/details", details], ["POST", "/:id/retry", retry])

      for (const [method, suffix, handler] of table)
        yield* router.add(
          method,
          routeAt(path, suffix),
          Effect.provideService(forOwner(owner, handler), Engine, engine)
        )
    })
  )

/**
 * Answers the current request as `GET path/:id/events` does, for a route of your own. It checks no owner, so do that first.
 * A job that is not known is a 404, and a database that is down a 503.
 *
 * ```ts
 * import { HttpRouter } from "effect/http"
 *
 * const Count = CappedJob.make("Count", { element: Schema.Int, cap: Schema.Void })
 * const Today = HttpRouter.add("GET", "/today", CappedJob.respond(Count, "2026-06-01"))
 * const { dispose, handler } = HttpRouter.toWebHandler(Layer.merge(Today, CappedJob.layerMemory), { disableLogger: true })
 *
 * const response = await handler(new Request("http://localhost/today"))
 * response.status // => 404
 * await dispose()
 * ```
 */
export const respond = <Payload, A, Cap, E>(
  job: Job<Payload, A, Cap, E>,
  id: string
): Effect.Effect<HttpServerResponse, never, Engine | HttpServerRequest> =>
  Effect.catch(eventsOf(job as unknown as AnyJob, id, undefined), answerTo)

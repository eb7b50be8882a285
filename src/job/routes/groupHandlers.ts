import * as Effect from "effect/Effect"
import type * as HttpRouter from "effect/http/HttpRouter"
import type * as HttpApi from "effect/http-api/HttpApi"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import type * as HttpApiEndpoint from "effect/http-api/HttpApiEndpoint"
import type * as HttpApiGroup from "effect/http-api/HttpApiGroup"
import type * as Layer from "effect/Layer"
import { printable, show } from "../../printable.ts"
import type { AnyJob, Job } from "../definition.ts"
import type { Engine } from "../engine.ts"
import type { Details } from "../model.ts"
import { forOwner, type Handler, handlersOf } from "./handlers.ts"
import { requireJson } from "./request.ts"

/** For the compiler to print when the group has other endpoints, or was made from a job with other schemas. */
type Matching<Endpoints, Found> = [HttpApiEndpoint.Identifier<Endpoints>, Found] extends [
  keyof ReturnType<typeof handlersOf>,
  HttpApiEndpoint.Success<HttpApiEndpoint.WithIdentifier<Endpoints, "details">>["Type"]
]
  ? unknown
  : "the job from which apiGroup made this group, which has no other endpoints"

/** The group's middleware, and the services of `owner` that neither it nor the router provides. */
type Requirements<Endpoint, R> = Endpoint extends HttpApiEndpoint.Constraint
  ? | HttpApiEndpoint.Middleware<Endpoint>
    | HttpApiEndpoint.MiddlewareServices<Endpoint>
    | HttpRouter.Request.From<
        "Requires",
        HttpApiEndpoint.ExcludeProvided<Endpoint, R | HttpApiEndpoint.ErrorServicesEncode<Endpoint>>
      >
  : never

/**
 * The layer that serves an `apiGroup` of an API, with the answers of `routes`. `owner` says who is asking, usually from
 * what the group's middleware provides. Jobs are started for that owner, and another's job is a 404.
 *
 * ```ts
 * import { HttpServer } from "effect/http"
 * import { HttpApi, HttpApiTest } from "effect/http-api"
 *
 * const Count = CappedJob.make("Count", { payload: { to: Schema.Int }, element: Schema.Int, cap: Schema.Void })
 * const Counts = CappedJob.apiGroup(Count, "counts", "/counts")
 * const Api = HttpApi.make("api").add(Counts)
 * const Handlers = CappedJob.apiHandlers(Api, "counts", Count, { owner: Effect.succeed("everyone") })
 * const App = Layer.provide(Layer.merge(Handlers, Count.toLayer(({ to }) => CappedStream.range(1, to))), CappedJob.layerMemory)
 *
 * const program = Effect.gen(function* () {
 *   const { counts } = yield* HttpApiTest.groups(Api, ["counts"])
 *   const params = yield* counts.start({ payload: { to: 2 }, headers: {} })
 *   return yield* CappedStream.runCollect(CappedHttp.call(Counts.endpoints.events, counts.events, { params }))
 * })
 * await Effect.runPromise(Effect.scoped(Effect.provide(program, [App, HttpServer.layerServices]))) // => [[1, 2], undefined]
 * ```
 */
export const apiHandlers: <
  ApiId extends string,
  Groups extends HttpApiGroup.Constraint,
  const Identifier extends HttpApiGroup.Identifier<Groups>,
  Payload,
  A,
  Cap,
  E,
  R = never
>(
  api: HttpApi.HttpApi<ApiId, Groups>,
  identifier: Identifier,
  job: Job<Payload, A, Cap, E> &
    NoInfer<Matching<HttpApiGroup.EndpointsWithIdentifier<Groups, Identifier>, Details<Payload, A, Cap, E>>>,
  options: { readonly owner: Effect.Effect<string, never, R> }
) => Layer.Layer<
  HttpApiGroup.Service<ApiId, Identifier>,
  never,
  Engine | Requirements<HttpApiGroup.EndpointsWithIdentifier<Groups, Identifier>, R>
> = ((
  api: HttpApi.HttpApi<string, HttpApiGroup.Top>,
  identifier: string,
  job: AnyJob,
  options: { readonly owner: Effect.Effect<string> }
) => {
  // Without one, every job would be listed to anyone.
  if (!Effect.isEffect(options?.owner))
    throw new TypeError("Expected the option owner to be an Effect that says who is asking")
  const shared = handlersOf(job)
  const all: Record<string, Handler> = { ...shared, start: (owner) => Effect.andThen(requireJson, shared.start(owner)) }
  const namesOf = (record: object = {}): string => Object.keys(record).toSorted().join()
  if (namesOf(api.groups[identifier]?.endpoints) !== namesOf(all))
    throw new TypeError(
      `Expected the API's group ${printable(show(identifier), 100)} to be one of apiGroup, with no other endpoints`
    )
  return HttpApiBuilder.group(api, identifier, (handlers) => {
    // Raw, since the shared handlers read the body themselves, within its limit.
    for (const [name, handler] of Object.entries(all)) handlers.handleRaw(name, () => forOwner(options.owner, handler))
    return handlers as never
  })
}) as never

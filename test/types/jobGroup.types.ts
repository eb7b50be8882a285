// Compiled by types.test.ts, and never run.
import { CappedHttp, CappedJob as J, type CappedStream as S, type Stopped } from "capped-list"
import { Context, Effect, type Layer, type Option, Schema } from "effect"
import { type HttpClientError, HttpRouter } from "effect/http"
import {
  HttpApi,
  type HttpApiClient,
  HttpApiEndpoint,
  HttpApiError,
  type HttpApiGroup,
  HttpApiMiddleware
} from "effect/http-api"
import { expectTypeOf as type } from "vitest"

class User extends Context.Service<User, string>()("User") {}
class Sessions extends Context.Service<Sessions, string>()("Sessions") {}
class Auth extends HttpApiMiddleware.Service<Auth, { provides: User }>()("Auth", {
  error: HttpApiError.Unauthorized
}) {}

const Export = J.make("Export", {
  payload: { to: Schema.Int },
  element: Schema.Int,
  cap: Schema.String,
  error: Schema.Literal("no")
})
const Ping = J.make("Ping", { element: Schema.String, cap: Schema.Void })
const Exports = J.apiGroup(Export, "exports", "/exports")
const Pings = J.apiGroup(Ping, "pings", "/:org/teams/:team")
const Api = HttpApi.make("api").add(Exports.prefix("/v1").middleware(Auth), Pings)

type Served<Id extends string, R = never> = Layer.Layer<HttpApiGroup.Service<"api", Id>, never, J.Engine | R>
const team = Effect.map(HttpRouter.params, ({ team }) => team!)

type(J.apiHandlers(Api, "exports", Export, { owner: User })).toEqualTypeOf<Served<"exports", Auth>>()
type(J.apiHandlers(Api, "exports", Export, { owner: Effect.andThen(User, Sessions) })).toEqualTypeOf<
  Served<"exports", Auth | HttpRouter.Request<"Requires", Sessions>>
>()
type(J.apiHandlers(Api, "pings", Ping, { owner: team })).toEqualTypeOf<Served<"pings">>()
type(J.apiHandlers(Api, "pings", Ping, { owner: User })).toEqualTypeOf<
  Served<"pings", HttpRouter.Request<"Requires", User>>
>()
// @ts-expect-error the group is another job's
J.apiHandlers(Api, "exports", Ping, { owner: User })
// @ts-expect-error there is no such group
J.apiHandlers(Api, "imports", Export, { owner: User })
// @ts-expect-error it needs an owner
J.apiHandlers(Api, "exports", Export, {})
// @ts-expect-error it is for a middleware to refuse a request
J.apiHandlers(Api, "exports", Export, { owner: Effect.fail("no") })
const Longer = HttpApi.make("api").add(Exports.add(HttpApiEndpoint.get("more", "/more")))
// @ts-expect-error nothing would handle the added endpoint
J.apiHandlers(Longer, "exports", Export, { owner: User })

declare const client: HttpApiClient.ForApi<typeof Api>
const { exports: jobs, pings } = client
type Failure = J.JobError | HttpApiError.Unauthorized | HttpClientError.HttpClientError | Schema.SchemaError
type Found = J.Details<{ readonly to: number }, number, string, "no">
const params = { id: "a" }

type(jobs.start({ payload: { to: 1 }, headers: { "idempotency-key": "k" } })).toEqualTypeOf<
  Effect.Effect<{ readonly id: string }, Failure>
>()
type(jobs.status({ params })).toEqualTypeOf<Effect.Effect<J.Status<number>, Failure>>()
type(jobs.details({ params })).toEqualTypeOf<Effect.Effect<Found, Failure>>()
type(jobs.stop({ params })).toEqualTypeOf<Effect.Effect<void, Failure>>()
type(jobs.retry({ params })).toEqualTypeOf<Effect.Effect<void, Failure>>()
type(jobs.list({ query: { state: "Done", limit: 2 } })).toEqualTypeOf<
  Effect.Effect<{ readonly jobs: ReadonlyArray<Found>; readonly next: Option.Option<string> }, Failure>
>()
type(CappedHttp.call(Exports.endpoints.events, jobs.events, { params })).toEqualTypeOf<
  S.CappedStream<number, string, "no" | Stopped.Stopped<string, number> | CappedHttp.ReadError | Failure>
>()
pings.start({ params: { org: "a", team: "b" }, payload: undefined, headers: {} })
// @ts-expect-error the payload must fit
jobs.start({ payload: { to: "1" }, headers: {} })
// @ts-expect-error the path has more parameters
pings.status({ params })
// @ts-expect-error there is no such state
jobs.list({ query: { state: "done" } })

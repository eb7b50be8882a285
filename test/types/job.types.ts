// Compiled by types.test.ts, and never run.
import { CappedHttp, CappedJob as J, CappedStream as S, type Stopped } from "capped-list"
import { Context, type DateTime, Effect, Layer, type Option, type Result, Schedule, Schema } from "effect"
import type { Sharding } from "effect/cluster"
import { type HttpClientRequest, HttpRouter, type HttpServerRequest, type HttpServerResponse } from "effect/http"
import { HttpApiEndpoint } from "effect/http-api"
import { Rpc } from "effect/rpc"
import type { SqlClient } from "effect/sql"
import { expectTypeOf as type } from "vitest"

class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}
class Meter extends Context.Service<Meter, { readonly usage: string }>()("Meter") {}

const schemas = { element: Schema.Int, cap: Schema.String }
const Export = J.make("Export", { ...schemas, payload: { to: Schema.Int }, error: Schema.Literal("busy") })
declare const needy: S.CappedStream<number, string, "busy", Database>
declare const needySchema: Schema.Codec<number, number, Database, Database>
declare const get: HttpClientRequest.HttpClientRequest

type Ending = "busy" | Stopped.Stopped<string, number> | J.JobError

type(Export).toEqualTypeOf<J.Job<{ readonly to: number }, number, string, "busy">>()
type(J.make("Bare", schemas)).toEqualTypeOf<J.Job<void, number, string>>()
type(J.make("Text", { ...schemas, payload: Schema.String })).toEqualTypeOf<J.Job<string, number, string>>()
type(J.make("Bare", schemas).start()).toEqualTypeOf<Effect.Effect<string, J.JobError, J.Engine>>()
type(Export.watch("id")).toEqualTypeOf<S.CappedStream<number, string, Ending | S.PositionError, J.Engine>>()
type(Export.status("id")).toEqualTypeOf<Effect.Effect<J.Status<number>, J.JobError, J.Engine>>()
type(J.routes(Export, "/exports")).toEqualTypeOf<Layer.Layer<never, never, HttpRouter.HttpRouter | J.Engine>>()
type(J.layerCluster).toEqualTypeOf<Layer.Layer<J.Engine, never, Sharding.Sharding | SqlClient.SqlClient>>()

const requested = CappedHttp.request(get, Export.schemas)
type<Ending>().toExtend<S.ErrorOf<typeof requested>>()
type<S.CapOf<typeof requested>>().toEqualTypeOf<string>()

const implemented = Export.toLayer(() => S.concatRight(S.fromEffectCap(Effect.scope), S.cap("end")), {
  resume: ({ to }, { last }) => (type(last).toEqualTypeOf<Option.Option<typeof to>>(), needy),
  onStop: () => Meter.useSync(({ usage }) => usage)
})
type(implemented).toEqualTypeOf<Layer.Layer<never, never, J.Engine | Database | Meter>>()

// @ts-expect-error: the cap is not the definition's
Export.toLayer(() => S.cap(1))
// @ts-expect-error: an error with no schema could not be stored
J.make("Bare", schemas).toLayer(() => needy)
// @ts-expect-error: a schema that needs services
J.make("Needy", { ...schemas, element: needySchema })
// @ts-expect-error: the payload lacks a field
Export.start({})

// Finding and retrying.
type Details = J.Details<{ readonly to: number }, number, string, "busy">
type Call<A> = Effect.Effect<A, J.JobError, J.Engine>

type(J.layerSingle).toEqualTypeOf<Layer.Layer<J.Engine, never, SqlClient.SqlClient>>()
type(Export.start({ to: 1 }, { id: "a", owner: "ann", delay: "1 hour" })).toEqualTypeOf<Call<string>>()
type(Export.details("id")).toEqualTypeOf<Call<Details>>()
type(Export.counts({ owner: undefined })).toEqualTypeOf<Call<Record<J.State, number>>>()
type(Export.retry("id")).toEqualTypeOf<Call<void>>()
type(Export.list({ owner: "ann", state: "Failed", limit: 5, after: undefined })).toEqualTypeOf<
  S.CappedStream<Details, Option.Option<string>, J.JobError, J.Engine>
>()
type<Details["ending"]>().toEqualTypeOf<Option.Option<Result.Result<string, Ending>>>()
type<Details["startedAt" | "endedAt"]>().toEqualTypeOf<Option.Option<DateTime.Utc>>()
type<Details["owner"]>().toEqualTypeOf<Option.Option<string>>()
type<Details>().toExtend<J.Status<number>>()
// @ts-expect-error: no such state
Export.list({ state: "Lost" })
// @ts-expect-error: a delay is a duration
Export.start({ to: 1 }, { delay: new Date() })

const Get = Rpc.make("Get", { success: Export.Details, error: J.JobError })
type<Rpc.Success<typeof Get>>().toEqualTypeOf<Details>()
type<Rpc.Error<typeof Get>>().toEqualTypeOf<J.JobError>()
HttpApiEndpoint.get("get", "/job", { success: Export.Details, error: J.JobError })

// The options of toLayer.
const limited = Export.toLayer(() => needy, {
  retry: Schedule.spaced("1 second").pipe(Schedule.while(({ input }) => input === "busy")),
  timeout: "1 hour",
  gracefulShutdownTimeout: 5000,
  perOwner: { concurrency: "unbounded", maxUnfinished: 5 }
})
type(limited).toEqualTypeOf<Layer.Layer<never, never, J.Engine | Database>>()
Export.toLayer(() => needy, { retry: {} as Schedule.Schedule<number, "busy"> })
// @ts-expect-error: the schedule reads another error
Export.toLayer(() => needy, { retry: {} as Schedule.Schedule<number, "other"> })
// @ts-expect-error: a schedule that can fail
Export.toLayer(() => needy, { retry: {} as Schedule.Schedule<number, "busy", Error> })
// @ts-expect-error: not a schedule
Export.toLayer(() => needy, { retry: 3 })
// @ts-expect-error: not an option of perOwner
Export.toLayer(() => needy, { perOwner: { keep: 1 } })
type<S.ErrorOf<ReturnType<Parameters<typeof Export.toLayer>[0]>>>().toEqualTypeOf<
  "busy" | "an error with a schema in the `error` option"
>()

// Routes with an owner.
type Routes<R = never> = Layer.Layer<never, never, HttpRouter.HttpRouter | J.Engine | R>
type Response = HttpServerResponse.HttpServerResponse
declare const fromRequest: Effect.Effect<string, Response, HttpServerRequest.HttpServerRequest>
declare const database: Layer.Layer<Database>

type(J.routes(Export, "/a", { owner: fromRequest })).toEqualTypeOf<Routes>()
type(J.routes(Export, "/:team", { owner: Effect.map(HttpRouter.params, String) })).toEqualTypeOf<Routes>()
const withService = J.routes(Export, "/a", { owner: Database.use(() => fromRequest) })
type(withService).toEqualTypeOf<Routes<HttpRouter.Request<"Requires", Database>>>()
type(HttpRouter.provideRequest(database)(withService)).toEqualTypeOf<Routes>()
const middleware = HttpRouter.middleware<{ provides: Database }>()(Effect.provideService(Database, { name: "a" }))
type(Layer.provide(withService, middleware.layer)).toEqualTypeOf<Routes>()
// @ts-expect-error: it fails with something other than a response
J.routes(Export, "/a", { owner: Effect.fail("no") })
// @ts-expect-error: an owner is text
J.routes(Export, "/a", { owner: Effect.succeed(7) })
type(J.respond(Export, "id")).toEqualTypeOf<
  Effect.Effect<Response, never, J.Engine | HttpServerRequest.HttpServerRequest>
>()

// As written for 0.3.0.
const common: J.LayerOptions<{ readonly to: number }, number, string, never> = { concurrency: 2, keep: 5 }
Export.toLayer(() => needy, common)
J.routes<{ readonly to: number }, number, string, "busy">(Export, "/exports")
export const generic = <P, A, C, E>(
  job: J.Job<P, A, C, E>,
  run: S.CappedStream<A, C, E>,
  options: J.LayerOptions<P, A, C, E>
) => job.toLayer(() => run, options)
const error = new J.JobError({ id: "a", reason: "Storage", detail: undefined, cause: new Error() })
type(error.reason).toEqualTypeOf<"NotFound" | "Conflict" | "Busy" | "Lost" | "Died" | "Schema" | "Storage">()
type(error.detail).toEqualTypeOf<string | undefined>()
type(
  Effect.gen(function* () {
    return yield* error
  })
).toEqualTypeOf<Effect.Effect<never, J.JobError>>()
type(Effect.catchTag(Export.stop("id"), "JobError", () => Effect.void)).toEqualTypeOf<
  Effect.Effect<void, never, J.Engine>
>()

// Several kinds together.
const kinds: ReadonlyArray<J.Any> = [Export, J.make("Bare", schemas)]
type(kinds[0].list({ skipUnreadable: true } satisfies J.ListOptions)).toEqualTypeOf<
  S.CappedStream<J.Details<unknown, unknown, unknown, unknown>, Option.Option<string>, J.JobError, J.Engine>
>()
type(Export.payload).toEqualTypeOf<Schema.Codec<{ readonly to: number }, unknown>>()
type<Details["lastFailure"]>().toEqualTypeOf<"busy" | undefined>()
type<Details["dueAt"]>().toEqualTypeOf<DateTime.Utc | undefined>()
type<J.StartOptions>().toEqualTypeOf<NonNullable<Parameters<typeof Export.start>[1]>>()

// After a job ends.
const hooked = Export.toLayer(
  (_, { attempt, id, owner }) => {
    type([id, owner, attempt] as const).toEqualTypeOf<readonly [string, Option.Option<string>, number]>()
    return S.cap("end")
  },
  {
    resume: (_, job) => (type(job).toExtend<J.AttemptInfo & S.Snapshot<number>>(), S.cap("end")),
    onEnd: (details) => (type(details).toEqualTypeOf<Details>(), Effect.andThen(Effect.scope, Meter.use(Effect.fail)))
  }
)
type(hooked).toEqualTypeOf<Layer.Layer<never, never, J.Engine | Meter>>()
type(Export.toLayer(() => needy, { onEnd: ({ id }) => Export.remove(id) })).toEqualTypeOf<typeof limited>()
declare const notify: (details: J.Details<unknown, unknown, unknown, unknown>) => Effect.Effect<void, Error, Meter>
type(Export.toLayer(() => S.cap("end"), { onEnd: notify })).toEqualTypeOf<typeof hooked>()
// @ts-expect-error: a promise is not an Effect
Export.toLayer(() => needy, { onEnd: async () => {} })
// @ts-expect-error: the details are another job's
Export.toLayer(() => needy, { onEnd: Effect.succeed<J.Details<string, number, string, "busy">> })
type(Export.remove("id")).toEqualTypeOf<Call<void>>()
type(Export.removeOwner("ann")).toEqualTypeOf<Call<number>>()
type(kinds[0].removeOwner("ann")).toEqualTypeOf<Call<number>>()
// @ts-expect-error: there is no way to remove the jobs of all owners
Export.removeOwner(undefined)

// Leases.
type(J.layerSql()).toEqualTypeOf<typeof J.layerSingle>()
J.layerSql({ leaseDuration: "1 minute", pollInterval: 500, runner: undefined, migrate: false })
// @ts-expect-error: not a duration
J.layerSql({ leaseDuration: "long" })
type(J.drain).toEqualTypeOf<Effect.Effect<void, never, J.Engine>>()
type(J.health).toEqualTypeOf<
  Effect.Effect<{ readonly connected: boolean; readonly draining: boolean; readonly running: number }, never, J.Engine>
>()

// As written for 0.4.0.
type Payload = { readonly to: number }
const withServices: J.LayerOptions<Payload, number, string, "busy", Database, Meter> = {
  resume: (_, job: S.Snapshot<number> & { readonly id: string }) => S.drop(needy, job.count),
  onStop: () => Meter.useSync(({ usage }) => usage)
}
type(Export.toLayer((_, { id }: { readonly id: string }) => S.mapCap(needy, () => id), withServices)).toEqualTypeOf<
  typeof implemented
>()
const withRetry: J.LayerOptions<Payload, number, string, never, never, never, "busy"> = {
  retry: {} as Schedule.Schedule<number, "busy">
}
type(Export.toLayer(() => needy, withRetry)).toEqualTypeOf<typeof limited>()
type(Export.toLayer<Database, Database, Meter>(() => needy, withServices)).toEqualTypeOf<typeof implemented>()
type(Export.toLayer(() => needy, { ...common, resume: () => needy })).toEqualTypeOf<typeof limited>()
const forAnyJob: J.LayerOptions<unknown, number, string, never> = { concurrency: 2 }
Export.toLayer(() => needy, forAnyJob)
const ofParameter: Parameters<typeof Export.toLayer>[1] = common
Export.toLayer(() => needy, ofParameter)

// A job's routes as an `HttpApiGroup`. A page imports this, so it knows nothing of their handlers.
import * as Effect from "effect/Effect"
import type { HttpMethod } from "effect/http/HttpMethod"
import * as HttpApiEndpoint from "effect/http-api/HttpApiEndpoint"
import * as HttpApiGroup from "effect/http-api/HttpApiGroup"
import * as HttpApiSchema from "effect/http-api/HttpApiSchema"
import type * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import * as CappedHttp from "../../CappedHttp.ts"
import { omissible } from "../../http/api/endpoint.ts"
import type { Job, Schemas } from "../definition.ts"
import { JobError } from "../error.ts"
import { type Details, type State, states, type Status } from "../model.ts"
import { pageSize, routeAt, statuses } from "./contract.ts"

type Json<A> = [A] extends [never] ? never : Schema.Codec<A, unknown>
type ParamsIn<Path> = Path extends `${string}/:${infer Name}/${infer Rest}` ? Name | ParamsIn<`/${Rest}`> : never

type Route<
  Name extends string,
  Method extends HttpMethod,
  Params extends string,
  Success extends Schema.Top,
  Query = never,
  Payload = never,
  Headers = never
> = HttpApiEndpoint.HttpApiEndpoint<
  Name,
  Method,
  string,
  [Params] extends [never] ? never : Json<{ readonly [Param in Params]: string }>,
  Json<Query>,
  Json<Payload>,
  Json<Headers>,
  Success,
  Json<JobError>
>

type Events<A, Cap, E> = HttpApiSchema.StreamNdjson<
  CappedHttp.Frames<Schema.Codec<A, unknown>, Schema.Codec<Cap, unknown>, Schemas<A, Cap, E>["error"]>
>
type Page<Item> = { readonly jobs: ReadonlyArray<Item>; readonly next: Option.Option<string> }
type PageQuery = {
  readonly state?: State | undefined
  readonly limit?: number | undefined
  readonly after?: string | undefined
}
type StartHeaders = { readonly "idempotency-key"?: string | undefined }

/** The group that `apiGroup` makes. `Params` are the names of the parameters in its path. */
export type ApiGroup<
  Identifier extends string,
  Payload,
  A,
  Cap,
  E = never,
  Params extends string = never
> = HttpApiGroup.HttpApiGroup<
  Identifier,
  | Route<"start", "POST", Params, Json<{ readonly id: string }>, never, Payload, StartHeaders>
  | Route<"status", "GET", Params | "id", Json<Status<A>>>
  | Route<"events", "GET", Params | "id", Events<A, Cap, E>>
  | Route<"stop", "POST", Params | "id", Json<void>>
  | Route<"list", "GET", Params, Json<Page<Details<Payload, A, Cap, E>>>, PageQuery>
  | Route<"details", "GET", Params | "id", Json<Details<Payload, A, Cap, E>>>
  | Route<"retry", "POST", Params | "id", Json<void>>
>

type Reason = JobError["reason"]

/** An error response, as the `JobError` with this reason. */
const errorResponse = <Body extends Schema.Top>(
  status: number,
  reason: Reason,
  body: Body,
  read: (body: Body["Type"]) => { readonly id: string; readonly detail: string | undefined }
): Schema.Top =>
  body.pipe(
    Schema.decodeTo(
      Schema.declare((u): u is JobError => u instanceof JobError && u.reason === reason),
      SchemaTransformation.transform({
        decode: (found) => new JobError({ ...read(found), reason }),
        encode: ({ _tag, id, message }): Body["Type"] => ({ _tag, id, reason, message })
      })
    ),
    HttpApiSchema.status(status)
  )

/** The `detail` of a `JobError` comes as the end of its message. */
const jobError = (reason: Reason): Schema.Top => {
  const fields = { id: Schema.String, reason: Schema.Literal(reason), message: Schema.String }
  return errorResponse(statuses[reason], reason, Schema.TaggedStruct("JobError", fields), ({ id, message }) => {
    const start = new JobError({ id, reason, detail: "" }).message
    return { id, detail: message.startsWith(start) ? message.slice(start.length) : undefined }
  })
}

/** A request that is not valid gives the error that an argument which is not valid gives in the process. */
const refusal = (name: string, status: number): Schema.Top => {
  // A middleware's error can have the same status and a message, but it has a tag too.
  const body = Schema.Struct({ message: Schema.String, _tag: Schema.optionalKey(Schema.Never) })
  return errorResponse(status, "Schema", body, ({ message }) => ({ id: name, detail: message }))
}

/** The handler reads the query, and names what is wrong with it. `HttpApi` would answer first, with an empty 400. */
const pageQuery = (): Schema.Top =>
  Schema.Struct({
    state: Schema.optional(Schema.Literals(states)),
    limit: Schema.optional(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: pageSize.most }))),
    after: Schema.optional(Schema.String)
  }).pipe(Schema.catchDecoding(() => Effect.succeedSome({})))

/**
 * Declares the seven routes of `routes` as an `HttpApiGroup`, for your own middleware and prefix and for a typed
 * client. Its endpoints are `start`, `status`, `events`, `stop`, `list`, `details` and `retry`, and `events` is for
 * `CappedHttp.call`. Each fails with a `JobError`, whose reason is `Schema` if the request is not valid. `start` takes
 * only `application/json`. Parameters such as `/:team` belong in `path`, and not in a prefix. See `apiHandlers` for an
 * example.
 */
export const apiGroup = <Payload, A, Cap, E, const Identifier extends string, const Path extends `/${string}`>(
  job: Job<Payload, A, Cap, E>,
  identifier: Identifier,
  path: Path
): ApiGroup<Identifier, Payload, A, Cap, E, ParamsIn<`${Path}/`>> => {
  /** Beside those that any route has, `failures` are its reasons of a `JobError` and its statuses of a refusal. */
  const route = (suffix: string, ...failures: ReadonlyArray<Reason | number>) => {
    const at = routeAt(path, suffix)
    const names = Array.from(at.matchAll(/\/:(\w+)/g), ([, name]) => [name, Schema.String])
    const params: Schema.Struct.Fields | undefined = names.length > 0 ? Object.fromEntries(names) : undefined
    const error = (["Schema", "Storage", 400, ...failures] as const).map((failure) =>
      typeof failure === "number" ? refusal(job.name, failure) : jobError(failure)
    )
    return { at, params, error }
  }
  const plain = (name: string, method: "GET" | "POST", { at, ...shared }: ReturnType<typeof route>, own: object = {}) =>
    HttpApiEndpoint.make(method)(name, at, { ...shared, ...own })
  const { at, ...events } = route("/:id/events", "NotFound")

  return HttpApiGroup.make(identifier).add(
    plain("start", "POST", route("", 413, 415, "Conflict", "Busy"), {
      headers: omissible(Schema.Struct({ "idempotency-key": Schema.optional(Schema.String) })),
      // In its JSON form, so that a client sends a `Content-Type` even with a payload of `Void`.
      payload: Schema.toCodecJson(job.payload),
      success: HttpApiSchema.status(201)(Schema.Struct({ id: Schema.String }))
    }),
    plain("status", "GET", route("/:id", "NotFound"), {
      success: Schema.Struct({
        state: Schema.Literals(states),
        count: Schema.Natural,
        last: Schema.OptionFromOptionalKey(job.schemas.element)
      })
    }),
    CappedHttp.endpoint("events", at, { ...events, stream: job.schemas }),
    plain("stop", "POST", route("/:id/stop", "NotFound")),
    plain("list", "GET", route(""), {
      query: omissible(pageQuery()),
      success: Schema.Struct({ jobs: Schema.Array(job.Details), next: Schema.OptionFromOptionalKey(Schema.String) })
    }),
    plain("details", "GET", route("/:id/details", "NotFound"), { success: job.Details }),
    plain("retry", "POST", route("/:id/retry", "NotFound", "Conflict", "Busy"))
  ) as never
}

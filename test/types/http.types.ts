// Compiled by types.test.ts, and never run.
import { CappedHttp as H, CappedStream as S, type Frame } from "capped-list"
import { Context, Effect, Schedule, Schema } from "effect"
import type { HttpClient, HttpClientError, HttpClientRequest, HttpServerRequest, HttpServerResponse } from "effect/http"
import { expectTypeOf as type } from "vitest"

class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}

const schemas = { element: Schema.Int, cap: Schema.String, error: Schema.Literal("busy") }
declare const pure: S.CappedStream<number, string, "busy">
declare const needy: S.CappedStream<number, string, "busy", Database>
declare const recording: S.Recording<number, string, "busy">
declare const needySchema: Schema.Codec<number, number, Database, Database>
declare const web: Request
declare const get: HttpClientRequest.HttpClientRequest

type Responding<R = never> = Effect.Effect<
  HttpServerResponse.HttpServerResponse,
  never,
  HttpServerRequest.HttpServerRequest | R
>

type(H.respond(pure, schemas)).toEqualTypeOf<Responding>()
type(H.respond(recording, schemas)).toEqualTypeOf<Responding>()
type(H.respond(recording.from, schemas)).toEqualTypeOf<Responding>()
declare const stored: H.StoredRun<number, string, "busy", Database>
type(H.respond(stored, schemas)).toEqualTypeOf<Responding<Database>>()
type(H.respond({ id: "a", count: 0, oldest: 0, from: () => pure }, schemas)).toEqualTypeOf<Responding>()
type(H.respond(needy, schemas)).toEqualTypeOf<Responding<Database>>()
type(needy.pipe(H.respond(schemas))).toEqualTypeOf<Responding<Database>>()
type(H.respond((position) => S.drop(needy, position), schemas)).toEqualTypeOf<Responding<Database>>()
type(H.respond(pure, { ...schemas, element: needySchema })).toEqualTypeOf<Responding<Database>>()
// @ts-expect-error a typed error needs a schema
H.respond(pure, { element: Schema.Int, cap: Schema.String })
// @ts-expect-error and so does that of a recording
H.respond(recording, { element: Schema.Int, cap: Schema.String })
// The compiler prints this type in those two errors.
type<Parameters<typeof H.toResponse<Schema.Int, Schema.String>>[1]>().toEqualTypeOf<
  H.Source<number, string, "an error with a schema in the `error` option">
>()
// @ts-expect-error the elements must fit
H.respond(pure, { ...schemas, element: Schema.String })
// @ts-expect-error the client chooses the format
H.respond(pure, { ...schemas, format: "sse" })

type(H.toResponse(web, recording, schemas)).toEqualTypeOf<Response>()
// @ts-expect-error nothing provides the source's services
H.toResponse(web, needy, schemas)
// @ts-expect-error nor a schema's
H.toResponse(web, pure, { ...schemas, element: needySchema })

type Read = "busy" | Frame.FrameError | S.PositionError | H.UnexpectedResponseError
type Requested<E = never, R = never> = S.CappedStream<
  number,
  string,
  Read | HttpClientError.HttpClientError | E,
  HttpClient.HttpClient | R
>

type(H.request(get, schemas)).toEqualTypeOf<Requested>()
type(get.pipe(H.request({ ...schemas, format: "sse", retry: Schedule.recurs(3) }))).toEqualTypeOf<Requested>()
type(H.request(get, { ...schemas, element: needySchema })).toEqualTypeOf<Requested<never, Database>>()
type(H.request(get, { ...schemas, from: "latest" })).toEqualTypeOf<Requested>()
// @ts-expect-error a position means nothing without its run
H.request(get, { ...schemas, from: 3 })
const needyPolicy = Schedule.tap(Schedule.forever, () => Database.use(() => Effect.fail(1 as const)))
type(H.request(get, { ...schemas, retry: needyPolicy })).toEqualTypeOf<Requested<1, Database>>()
H.request(get, {
  ...schemas,
  retry: (infer) =>
    Schedule.while(infer(Schedule.forever), ({ input }) => type(input).toEqualTypeOf<H.TransientError>() && true)
})

type(H.fromResponse(new Response(), schemas)).toEqualTypeOf<S.CappedStream<number, string, Read>>()
// @ts-expect-error one response is not retried
H.fromResponse(new Response(), { ...schemas, retry: Schedule.forever })

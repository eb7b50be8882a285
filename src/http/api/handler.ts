import * as Effect from "effect/Effect"
import type { HttpServerRequest } from "effect/http/HttpServerRequest"
import type { HttpServerResponse } from "effect/http/HttpServerResponse"
import type { Simplify } from "effect/Types"
import type { AnySource, Source } from "../answer.ts"
import { type AnyOptions, heartbeatOf } from "../options.ts"
import { respond } from "../server.ts"
import { type AnyEndpoint, type CapOf, type ElementOf, type FailureOf, schemasOf } from "./endpoint.ts"

/** Without `endpoint`, whose type a group's prefix or middleware changes. */
type RequestOf<Endpoint extends AnyEndpoint> = Simplify<Omit<Endpoint["~Request"], "endpoint">>

type SourceOf<Endpoint extends AnyEndpoint, R> = Source<
  ElementOf<Endpoint>["Type"],
  CapOf<Endpoint>["Type"],
  FailureOf<Endpoint>["Type"],
  R
>

/**
 * Makes the handler of an `endpoint`, which answers as `respond` does. `f` gives a `Source`, or an Effect of one, which
 * can fail with the endpoint's `error`. It runs for each request, and so again when a client resumes. See `endpoint`
 * for an example.
 */
export const handler: <Endpoint extends AnyEndpoint, E = never, R = never, R2 = never>(
  endpoint: Endpoint,
  f: (request: RequestOf<Endpoint>) => SourceOf<Endpoint, R> | Effect.Effect<SourceOf<Endpoint, R>, E, R2>,
  options?: Pick<AnyOptions, "heartbeat">
) => (request: RequestOf<Endpoint>) => Effect.Effect<HttpServerResponse, E, HttpServerRequest | R | R2> = ((
  endpoint: AnyEndpoint,
  f: (request: unknown) => AnySource | Effect.Effect<AnySource, unknown>,
  { heartbeat }: Pick<AnyOptions, "heartbeat"> = {}
) => {
  const options = { ...schemasOf(endpoint), heartbeat }
  // This refuses a heartbeat that is not valid now, and not in each request.
  heartbeatOf(options)
  return Effect.fnUntraced(function* (request: unknown) {
    const made = f(request)
    return yield* respond(Effect.isEffect(made) ? yield* made : made, options)
  })
}) as never

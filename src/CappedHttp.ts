/**
 * A stream with its cap over HTTP, as server-sent events or NDJSON, that resumes after a disconnect. It is built on
 * `effect/http` and `effect/http-api`, which Effect marks unstable.
 *
 * @module
 */
export type { Source, StoredRun } from "./http/answer.ts"
export { call, type CallOptions } from "./http/api/call.ts"
export { type AnyEndpoint, endpoint, type Frames } from "./http/api/endpoint.ts"
export { handler } from "./http/api/handler.ts"
export { fromResponse, type ReadError, request, type RequestOptions } from "./http/client.ts"
export { UnexpectedResponseError } from "./http/errors.ts"
export type { Options, ReadOptions } from "./http/options.ts"
export type { TransientError } from "./http/retrying.ts"
export { respond, toResponse } from "./http/server.ts"

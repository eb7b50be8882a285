// Reading a request to a job's routes.
import * as ByteSize from "effect/ByteSize"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Hex from "effect/encoding/Hex"
import { MaxBodySize } from "effect/http/HttpIncomingMessage"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { complaintAbout, type ListOptions } from "../client/queries.ts"
import type { State } from "../model.ts"
import { pageSize } from "./contract.ts"

export class Refusal extends Data.TaggedError("Refusal")<{ readonly status: number; readonly message: string }> {}

export const badRequest = (message: string): Refusal => new Refusal({ status: 400, message })

const defaultMaxBodyBytes = 2 << 20
const maxKeyLength = 255

/** A page of another site can send any other type, or none, with the user's cookies and without a preflight. */
export const requireJson: Effect.Effect<void, Refusal, HttpServerRequest> = HttpServerRequest.use(({ headers }) =>
  /^application\/json\s*(;|$)/i.test(headers["content-type"] ?? "")
    ? Effect.void
    : new Refusal({ status: 415, message: "The Content-Type must be application/json" })
)

/** The text of the body. One that is too long is refused as soon as that is known, and not read to its end. */
export const bodyText: Effect.Effect<string, Refusal, HttpServerRequest> = Effect.gen(function* () {
  const request = yield* HttpServerRequest
  const limit = Option.fromUndefinedOr(yield* MaxBodySize).pipe(
    Option.match({ onNone: () => defaultMaxBodyBytes, onSome: (size) => Number(ByteSize.toBigInt(size)) })
  )
  const tooLong = new Refusal({ status: 413, message: `A payload has at most ${limit} bytes` })
  if (Number(request.headers["content-length"]) > limit) return yield* tooLong
  const unreadable = (): Refusal => badRequest("The body is missing, cut off or not UTF-8")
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

/** A digest, so that a client cannot choose an id that the program uses itself, or that another owner's key gives. */
export const idOfKey = (key: string, owner: string | undefined): Effect.Effect<string, Refusal> => {
  if (key.length > maxKeyLength)
    return Effect.fail(badRequest(`An Idempotency-Key has at most ${maxKeyLength} characters`))
  // No header has a line break in it.
  const text = owner === undefined ? key : `${JSON.stringify(owner)}\n${key}`
  return Effect.map(
    Effect.promise(() => crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))),
    (digest) => Hex.encode(new Uint8Array(digest, 0, 16))
  )
}

/** The path that was asked for, prefixes included. It starts with one slash, so it cannot be taken for a host. */
export const pathOf = ({ originalUrl }: HttpServerRequest): string =>
  `/${originalUrl.replace(/^\w+:\/\/[^/]*|[?#].*/gs, "")}/`.replace(/[/\\]+/g, "/")

/** A parameter that is empty counts as left out. */
export const listOptionsOf = ({ url }: HttpServerRequest): Effect.Effect<ListOptions, Refusal> => {
  const query = new URLSearchParams(/\?([^#]*)/.exec(url)?.[1])
  const [state, after, size] = ["state", "after", "limit"].map((name) => query.get(name) || undefined)
  const limit = size === undefined ? pageSize.usual : /^\d+$/.test(size) ? Number(size) : NaN
  const options = { state: state as State | undefined, after, limit }
  const complaint =
    limit >= 1 && limit <= pageSize.most
      ? complaintAbout(options)
      : `a limit is a whole number from 1 to ${pageSize.most}`
  return complaint === undefined
    ? Effect.succeed(options)
    : Effect.fail(badRequest(`The query is not valid: ${complaint}`))
}

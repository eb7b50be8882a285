import * as Data from "effect/Data"
import type * as Duration from "effect/Duration"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import { PositionError } from "../CappedStream.ts"
import { printable } from "../printable.ts"

/**
 * A response is not a stream: its status is not 200, or its content type is another, as that of a login page is.
 *
 * ```ts
 * const error = new CappedHttp.UnexpectedResponseError({ status: 404, contentType: "text/plain", body: "No such job" })
 * error.message // => "Expected a stream, but got status 404 with text/plain: No such job"
 * ```
 */
export class UnexpectedResponseError extends Data.TaggedError("UnexpectedResponseError")<{
  /** The status code. */
  readonly status: number
  /** The `Content-Type`, if there is one. */
  readonly contentType: string | undefined
  /** The start of the body: at most 4,096 bytes, of those that came within two seconds. */
  readonly body: string
  /** How long its `Retry-After` asks the client to wait, if it has one. */
  readonly retryAfter?: Duration.Duration | undefined
}> {
  /** The status, the content type and the first words of the body, as one line that is safe to print. */
  override get message(): string {
    const type = this.contentType === undefined ? "no content type" : printable(this.contentType, 100)
    const words = printable(this.body.trim(), 200)
    return `Expected a stream, but got status ${this.status} with ${type}${words === "" ? "" : `: ${words}`}`
  }
}

/**
 * A `PositionError` as the body of a refusal, or in a `Fail` frame once the status is out. Its `detail` stays on the
 * server.
 */
export const PositionErrorJson: Schema.Codec<PositionError, unknown> = Schema.TaggedStruct("PositionError", {
  reason: Schema.Literals(["Expired", "Unknown"]),
  position: Schema.Number
}).pipe(
  Schema.decodeTo(
    Schema.instanceOf(PositionError, { expected: "PositionError" }),
    SchemaTransformation.transform({
      decode: ({ position, reason }) => new PositionError({ reason, position }),
      encode: ({ _tag, position, reason }) => ({ _tag, reason, position })
    })
  ),
  Schema.toCodecJson
)

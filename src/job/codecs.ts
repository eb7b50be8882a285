// Between a job's values and the JSON text that is stored.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import { explain, jsonWriter } from "../text/json/codec.ts"
import { JobError } from "./error.ts"

/** A schema that needs no services, so that any process can read and write a job. */
export type Plain = Schema.Constraint & { readonly DecodingServices: never; readonly EncodingServices: never }

export interface Codec<A> {
  /** The text has no line break and no NUL, and at most 64 MiB. */
  readonly write: (value: A) => Effect.Effect<string, Schema.SchemaError>
  readonly read: (text: string, id: string) => Effect.Effect<A, JobError>
}

/** A definition inside this module, where the public signatures have accounted for its types. */
export interface Definition {
  readonly name: string
  readonly payload: Codec<unknown>
  readonly element: Codec<unknown>
  readonly cap: Codec<unknown>
  readonly error: Codec<unknown>
}

const maxBytes = 64 << 20

/** A character of a string takes one to three bytes of UTF-8, so most texts need no encoding to tell. */
const isTooLarge = (text: string): boolean =>
  text.length * 3 > maxBytes && (text.length > maxBytes || new TextEncoder().encode(text).length > maxBytes)

const tooLarge = (): Effect.Effect<never, Schema.SchemaError> =>
  Effect.fail(new Schema.SchemaError(new SchemaIssue.InvalidValue({ message: "The value is over 64 MiB of JSON" })))

export const schemaError = (id: string, cause: Schema.SchemaError): JobError =>
  new JobError({ id, reason: "Schema", detail: explain(cause), cause })

export const codecOf = (schema: Plain): Codec<unknown> => {
  const decode = Schema.decodeEffect(Schema.fromJsonString(Schema.toCodecJson(schema)))
  const write = jsonWriter(schema)
  return {
    write: (value) =>
      Effect.flatMapEager(write(value), (text) => (isTooLarge(text) ? tooLarge() : Effect.succeed(text))),
    read: (text, id) => Effect.mapErrorEager(decode(text), (error) => schemaError(id, error))
  }
}

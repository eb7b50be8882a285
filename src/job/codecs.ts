// Between a job's values and the JSON text that is stored.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { explain, jsonWriter } from "../text/json/codec.ts"
import { JobError } from "./error.ts"

/** A schema that needs no services, so that any process can read and write a job. */
export type Plain = Schema.Constraint & { readonly DecodingServices: never; readonly EncodingServices: never }

export interface Codec<A> {
  /** The text has no line break and no NUL. */
  readonly write: (value: A) => Effect.Effect<string, Schema.SchemaError>
  readonly read: (text: string, id: string) => Effect.Effect<A, JobError>
}

/** A definition inside this module, where the public signatures have accounted for its types. */
export interface Kind {
  readonly name: string
  readonly payload: Codec<unknown>
  readonly element: Codec<unknown>
  readonly cap: Codec<unknown>
  readonly error: Codec<unknown>
}

export const misfit = (id: string, cause: Schema.SchemaError): JobError =>
  new JobError({ id, reason: "Schema", detail: explain(cause), cause })

export const codecOf = (schema: Plain): Codec<unknown> => {
  const decode = Schema.decodeEffect(Schema.fromJsonString(Schema.toCodecJson(schema)))
  return {
    write: jsonWriter(schema),
    read: (text, id) => Effect.mapErrorEager(decode(text), (error) => misfit(id, error))
  }
}

// Which typed errors a `Fail` frame can carry, and what is said of the others.
import * as Schema from "effect/Schema"
import { printable, show } from "../printable.ts"
import { explain } from "../text/json/codec.ts"
import type { AnyOptions, Extension } from "./options.ts"

/** The errors that can be sent. The text is there for the compiler to print, as `never` would explain nothing. */
export type Sendable<Err extends Schema.Constraint> = Err["Type"] | "an error with a schema in the `error` option"

/** The schema of a `Fail` frame's error. */
export const errorSchema = ({ error }: AnyOptions, extension: Extension): Schema.Constraint =>
  error && extension.error ? Schema.Union([extension.error, error]) : (error ?? extension.error ?? Schema.Never)

/** Why an error cannot cross, in words. */
export const describeUnsendable = (options: AnyOptions, error: unknown, schemaError: Schema.SchemaError): string =>
  `failed with ${printable(show(error), 200)}, ${
    options.error === undefined
      ? "and the options have no `error` schema"
      : `which does not fit the \`error\` schema: ${explain(schemaError)}`
  }`

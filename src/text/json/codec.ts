import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { identity } from "effect/Function"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as SchemaParser from "effect/SchemaParser"
import { diagnoseSyntax } from "./diagnose.ts"
import { maxDepth, Nesting } from "./nesting.ts"
import { exactNumbers } from "./exactNumbers.ts"

const tooDeep = `nested more than ${maxDepth} deep`

/** How often `character` occurs, counted no further than matters for the depth. */
const occurrences = (text: string, character: string): number => {
  let count = 0
  for (let at = text.indexOf(character); at !== -1 && count <= maxDepth; at = text.indexOf(character, at + 1)) count++
  return count
}

const isTooDeep = (text: string): boolean =>
  text.length > maxDepth &&
  occurrences(text, "[") + occurrences(text, "{") > maxDepth &&
  new Nesting().read(text).deepest > maxDepth

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** Parses untrusted JSON. A failure says why, in words. */
export const parseJson = (text: string): Result.Result<unknown, string> => {
  if (isTooDeep(text)) return Result.fail(`the JSON is ${tooDeep}`)
  try {
    return Result.succeed(JSON.parse(text))
  } catch (error) {
    return Result.fail(`not valid JSON: ${diagnoseSyntax(text) ?? messageOf(error)}`)
  }
}

const asSchemaError = (cause: Cause.Cause<SchemaIssue.Issue>): Effect.Effect<never, Schema.SchemaError> =>
  Effect.failCause(Cause.map(cause, (issue) => new Schema.SchemaError(issue)))

const unwritable = (why: string): Effect.Effect<never, Schema.SchemaError> =>
  Effect.fail(new Schema.SchemaError(new SchemaIssue.InvalidValue({ message: `The value ${why}` })))

/** Puts JSON around a value's text, which is `undefined` where `JSON.stringify` would leave the field out. */
type Wrap = (text: string | undefined) => string | undefined

/** Writes JSON that `parseJson` will read back. `Schema.Any` lets through values that have none. */
const writeJson = (json: unknown, wrap: Wrap): string | Effect.Effect<never, Schema.SchemaError> => {
  let text: string | undefined
  try {
    text = wrap(JSON.stringify(json))
  } catch (error) {
    return unwritable(`has no JSON form: ${messageOf(error)}`)
  }
  if (text === undefined) return unwritable(`has no JSON form: its type is ${typeof json}`)
  return isTooDeep(text) ? unwritable(`is ${tooDeep}`) : text
}

/** What a reader of JSON does with an integer that a JavaScript number would change. */
export interface NumberOptions {
  /** Reads it as the nearest number, instead of failing. The default is `false`. */
  readonly roundIntegers?: boolean | undefined
}

/** Decodes `json`, which was parsed from `text`: from all of it, or from its field `key`. */
export const jsonDecoder = <S extends Schema.Constraint>(
  schema: S,
  options: NumberOptions | undefined,
  key?: string
): ((json: unknown, text: string) => Effect.Effect<S["Type"], Schema.SchemaError, S["DecodingServices"]>) => {
  const codec = Schema.toCodecJson(schema)
  const decode = Schema.decodeUnknownEffect(codec)
  const exact = exactNumbers(codec.ast, options?.roundIntegers ?? false, key)
  return (json, text) => {
    const input = exact(json, text)
    return input instanceof Schema.SchemaError ? Effect.fail(input) : decode(input)
  }
}

/** Whether a schema's Effect has succeeded already. Effect's eager operators add a tenth to the cost of a short record. */
export const isDone = <A>(effect: Effect.Effect<A, unknown, unknown>): effect is Exit.Success<A> =>
  (effect as Partial<Exit.Success<A>>)._tag === "Success"

/** A text, or the Effect that makes it or fails. Most are ready at once, and then cost no Effect. */
export type TextOrEffect<E, R> = string | Effect.Effect<string, E, R>

export const toEffect = <E, R>(text: TextOrEffect<E, R>): Effect.Effect<string, E, R> =>
  typeof text === "string" ? Effect.succeed(text) : text

/** Writes a value in its schema's JSON form, inside whatever `wrap` puts around that. */
export const eagerJsonWriter = <S extends Schema.Constraint>(
  schema: S
): ((value: S["Type"], wrap?: Wrap) => TextOrEffect<Schema.SchemaError, S["EncodingServices"]>) => {
  // `Schema.encodeEffect` would look at each result a second time.
  const encode = SchemaParser.encodeEffect(Schema.toCodecJson(schema))
  return (value, wrap = identity) => {
    const json = encode(value)
    return isDone(json)
      ? writeJson(json.value, wrap)
      : Effect.matchCauseEffect(json, {
          onFailure: asSchemaError,
          onSuccess: (later) => toEffect(writeJson(later, wrap))
        })
  }
}

/** `eagerJsonWriter`, always with an Effect. */
export const jsonWriter = <S extends Schema.Constraint>(
  schema: S
): ((value: S["Type"], wrap?: Wrap) => Effect.Effect<string, Schema.SchemaError, S["EncodingServices"]>) => {
  const write = eagerJsonWriter(schema)
  return (value, wrap) => toEffect(write(value, wrap))
}

/** A schema's error message on one line. */
export const explain = (error: Schema.SchemaError): string => error.message.replace(/\n\s*/g, " ")

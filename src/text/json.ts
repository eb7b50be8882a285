import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"

/** Schemas recurse on the JavaScript stack, so deeper input would be a crash instead of an error. */
const maxDepth = 512

const tooDeep = `nested more than ${maxDepth} deep`

const isTooDeep = (text: string): boolean => {
  if (text.length <= maxDepth) return false
  let depth = 0
  let inString = false
  for (let i = 0; i < text.length; i++) {
    const character = text[i]
    if (inString) {
      if (character === "\\") i++
      else if (character === '"') inString = false
    } else if (character === '"') inString = true
    else if (character === "]" || character === "}") depth--
    else if ((character === "[" || character === "{") && ++depth > maxDepth) return true
  }
  return false
}

export const isBlank = (line: string): boolean => line.trim() === ""

/** Parses untrusted JSON. A failure says why, in words. */
export const parseJson = (text: string): Result.Result<unknown, string> => {
  if (isTooDeep(text)) return Result.fail(`the JSON is ${tooDeep}`)
  try {
    return Result.succeed(JSON.parse(text))
  } catch (error) {
    if (text.includes("\0"))
      return Result.fail("not valid JSON: it has NUL characters, as UTF-16 does when its encoding is not named")
    return Result.fail(`not valid JSON: ${error instanceof Error ? error.message : error}`)
  }
}

/** Writes JSON that `parseJson` will read back. */
export const writeJson = (json: unknown): Effect.Effect<string, Schema.SchemaError> => {
  const text = JSON.stringify(json)
  return isTooDeep(text)
    ? Effect.fail(new Schema.SchemaError(new SchemaIssue.InvalidValue({ message: `The value is ${tooDeep}` })))
    : Effect.succeed(text)
}

type Convert<From, To, R> = (input: From) => Effect.Effect<To, Schema.SchemaError, R>

export const jsonDecoder = <S extends Schema.Constraint>(
  schema: S
): Convert<unknown, S["Type"], S["DecodingServices"]> => Schema.decodeUnknownEffect(Schema.toCodecJson(schema))

export const jsonEncoder = <S extends Schema.Constraint>(
  schema: S
): Convert<S["Type"], unknown, S["EncodingServices"]> => Schema.encodeEffect(Schema.toCodecJson(schema))

/** A schema's complaint on one line. */
export const explain = (error: Schema.SchemaError): string => error.message.replace(/\n\s*/g, " ")

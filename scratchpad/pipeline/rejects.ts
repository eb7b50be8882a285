// The file of `--rejects`: a JSON line for each line that was refused.
import * as CappedStream from "capped-list/CappedStream"
import * as CappedText from "capped-list/CappedText"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { isTaken, OutputError } from "./files.ts"

const encode = CappedText.encodeJsonLines(
  Schema.Struct({ line: Schema.Int, reason: Schema.String, detail: Schema.String, text: Schema.String })
)

/** An `onBadLine` that gives `write` the line for each reject. */
export const rejectingTo =
  <E>(write: (line: Uint8Array) => Effect.Effect<unknown, E>) =>
  ({ detail, line, reason }: CappedText.TextError, text: string): Effect.Effect<void, E | CappedText.TextError> =>
    CappedStream.runForEach(encode(CappedStream.emit({ line, reason, detail, text })), write)

export const checkRejectsPath = (
  path: string,
  input: string,
  outputs?: ReadonlyArray<string>
): Effect.Effect<void, OutputError> =>
  isTaken(path, input, outputs)
    ? Effect.fail(new OutputError({ message: "--rejects must name another file than the input and the output" }))
    : Effect.void

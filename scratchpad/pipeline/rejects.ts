// The file of `--rejects`: a JSON line for each line that was refused.
import * as CappedStream from "capped-list/CappedStream"
import * as CappedText from "capped-list/CappedText"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import * as Schema from "effect/Schema"
import { fstatSync, type Stats, statSync } from "node:fs"
import { InputError } from "./input.ts"

const encode = CappedText.encodeJsonLines(
  Schema.Struct({ line: Schema.Int, reason: Schema.String, detail: Schema.String, text: Schema.String })
)

const isSameFile = (a: Stats | undefined, b: Stats): boolean =>
  a !== undefined && a.isFile() && a.dev === b.dev && a.ino === b.ino

/** Creates or empties the file at `path`, unless it is the input or an output. */
export const openRejects = Effect.fn(function* (path: string, input: string) {
  const fs = yield* FileSystem.FileSystem
  const existing = (yield* fs.exists(path)) ? statSync(path) : undefined
  if (
    [input === "-" ? fstatSync(0) : statSync(input), fstatSync(1), fstatSync(2)].some((used) =>
      isSameFile(existing, used)
    )
  ) {
    return yield* new InputError({ message: "--rejects must name another file than the input and the output" })
  }
  const file = yield* fs.open(path, { flag: "w" })
  let count = 0
  return {
    count: () => count,
    add: ({ detail, line, reason }: CappedText.TextError, text: string) =>
      CappedStream.runForEach(encode(CappedStream.emit({ line, reason, detail, text })), (bytes) =>
        Effect.map(file.writeAll(bytes), () => count++)
      )
  }
})

// A run that writes to stdout: JSON Lines in, checked records out, and a summary as the cap.
import * as CappedStream from "capped-list/CappedStream"
import * as CappedText from "capped-list/CappedText"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import * as Option from "effect/Option"
import * as Stdio from "effect/Stdio"
import { createHash } from "node:crypto"
import { type Bytes, decompressed } from "./input.ts"
import { orElements } from "./jsonArray.ts"
import { checkRejectsPath, rejectingTo } from "./rejects.ts"
import { type Arguments, type Failure, Order, type Run, type Summary } from "./run.ts"

const step = (
  input: Bytes<Failure>,
  encoding: string,
  onBadLine: CappedText.JsonLinesOptions<Failure>["onBadLine"]
): CappedStream.CappedStream<Uint8Array, Summary, Failure> =>
  orElements<Failure, typeof Order.Type, Failure, never>(decompressed(input), encoding, (bytes, encoding) =>
    CappedText.decodeJsonLines(bytes, Order, { encoding, onBadLine })
  ).pipe(
    CappedStream.summarizeAs("records", 0, (records) => records + 1),
    // The lines that are ready become one block, which is hashed and written at once.
    CappedText.encodeJsonLines(Order, { batch: true }),
    CappedStream.summarizeAs("bytes", 0, (bytes, block) => bytes + block.length),
    CappedStream.summarizeWith(
      "sha256",
      () => createHash("sha256"),
      (hash, block) => hash.update(block),
      (hash) => hash.digest("hex")
    )
  )

const openRejects = Effect.fn(function* (path: string, input: string) {
  yield* checkRejectsPath(path, input)
  const file = yield* (yield* FileSystem.FileSystem).open(path, { flag: "w" })
  let count = 0
  return { count: () => count, add: rejectingTo((line) => Effect.map(file.writeAll(line), () => count++)) }
})

export const toStdout = Effect.fn(function* ({ encoding, file, rejects }: Arguments) {
  const rejected = rejects === undefined ? undefined : yield* openRejects(rejects, file)
  const stdout = (yield* Stdio.Stdio).stdout()
  const write: Run["write"] = (input) =>
    Effect.map(CappedStream.run(step(input, encoding, rejected?.add), stdout), ([, summary]) => ({
      ...Option.getOrThrow(summary),
      rejects: rejected?.count()
    }))
  return { offset: 0, readBefore: 0, write, finish: Effect.void } satisfies Run
})

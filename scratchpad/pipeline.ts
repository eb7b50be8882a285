// A typed pipeline step: JSON Lines in, checked records out, and a summary as the cap.
// Run it with `npm run pipeline -- FILE`, or `-` for stdin.
import { NodeRuntime, NodeServices } from "@effect/platform-node"
import { CappedStream, CappedText, Reporter } from "capped-list"
import { Console, Effect, FileSystem, Option, type PlatformError, Schema, Sink, Stdio } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { createHash } from "node:crypto"
import { fileURLToPath } from "node:url"

/** An order. Other fields pass through. */
const Order = Schema.StructWithRest(
  Schema.Struct({ id: Schema.Int, customer: Schema.NonEmptyString, total: Schema.Finite }),
  [Schema.Record(Schema.String, Schema.Unknown)]
)

/** What was written. */
interface Summary {
  readonly records: number
  readonly bytes: number
  readonly sha256: string
}

const step = <E>(
  input: CappedStream.CappedStream<Uint8Array, void, E>,
  encoding: string
): CappedStream.CappedStream<Uint8Array, Summary, E | CappedText.TextError> =>
  // A hash is mutable, so each run makes its own.
  CappedStream.suspend(() =>
    input.pipe(
      CappedText.decodeJsonLines(Order, { encoding }),
      CappedText.encodeJsonLines(Order),
      CappedStream.summarize(
        { records: 0, bytes: 0, hash: createHash("sha256") },
        ({ bytes, hash, records }, line) => ({
          records: records + 1,
          bytes: bytes + line.length,
          hash: hash.update(line)
        })
      ),
      CappedStream.mapCap(([{ bytes, hash, records }]) => ({ records, bytes, sha256: hash.digest("hex") }))
    )
  )

const open = Effect.fn(function* (path: string) {
  if (path === "-") return { bytes: (yield* Stdio.Stdio).stdin, size: undefined }
  const fs = yield* FileSystem.FileSystem
  const { size, type } = yield* fs.stat(path)
  return { bytes: fs.stream(path), size: type === "File" ? Number(size) : undefined }
})

const config = {
  file: Argument.String("file").pipe(
    Argument.withDescription("JSON Lines, or - for stdin"),
    Argument.withDefault(fileURLToPath(new URL("sample.jsonl", import.meta.url)))
  ),
  encoding: Flag.String("encoding").pipe(
    Flag.withDescription("For a file with no byte-order mark, such as windows-1252"),
    Flag.withDefault("utf-8")
  )
}

const pipeline = Command.make(
  "pipeline",
  config,
  Effect.fn(function* ({ encoding, file }) {
    const { bytes, size } = yield* open(file)
    const input = Reporter.track(CappedStream.fromStream<Uint8Array, PlatformError.PlatformError, never>(bytes), {
      label: "read",
      units: "bytes",
      total: size
    })
    // One write for each chunk of records, not for each record.
    const stdout = Sink.mapInputArray((yield* Stdio.Stdio).stdout(), (lines: ReadonlyArray<Uint8Array>) => [
      Buffer.concat(lines)
    ])
    const [, summary] = yield* CappedStream.run(step(input, encoding), stdout)
    yield* Console.error(JSON.stringify(Option.getOrThrow(summary)))
  })
)

const giveUp = (message: string): Effect.Effect<void> =>
  Effect.andThen(
    Console.error(message),
    Effect.sync(() => void (process.exitCode = 1))
  )

Command.run(pipeline, { version: "0.1.0" }).pipe(
  Effect.catchTags({
    TextError: (error) => giveUp(error.reason === "Encoding" ? `${error.message} (--encoding)` : error.message),
    PlatformError: (error) =>
      giveUp((error.cause instanceof Error ? error.cause.message : error.message).replace(/\p{Cc}/gu, " "))
  }),
  Effect.provide(Reporter.layerTerminal),
  Effect.provide(NodeServices.layer),
  NodeRuntime.runMain
)

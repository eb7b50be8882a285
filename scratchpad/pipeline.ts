// A typed pipeline step: JSON Lines in, checked records out, and a summary as the cap.
// Run it with `npm run pipeline -- FILE`, or `-` for stdin. It imports modules one by one, which halves its start-up.
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import * as CappedStream from "capped-list/CappedStream"
import * as Reporter from "capped-list/Reporter"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { PlatformError } from "effect/PlatformError"
import "effect/schema/SchemaJITCompiler/enable"
import { fileURLToPath } from "node:url"
import { open, skipping } from "./pipeline/input.ts"
import type { Failure, Run } from "./pipeline/run.ts"
import { toFile } from "./pipeline/toFile.ts"
import { toStdout } from "./pipeline/toStdout.ts"

const describe = (failure: Failure): string => {
  if (failure._tag === "TextError")
    return failure.reason === "Encoding" ? `${failure.message} (--encoding)` : failure.message
  return (failure.cause instanceof Error ? failure.cause.message : failure.message).replace(/\p{Cc}/gu, " ")
}

/** A failure as the task shows it. The cause has a line of its own after that, which a narrow terminal does not cut. */
class Stop extends Error {
  readonly _tag = "Stop"
  readonly failure: Failure

  constructor(failure: Failure) {
    super(failure._tag === "TextError" ? `at line ${failure.line}` : "see below")
    this.failure = failure
  }
}

const config = {
  file: Argument.String("file").pipe(
    Argument.withDescription("JSON Lines, RFC 7464 records or one JSON array, plain or gzipped; or - for stdin"),
    Argument.withDefault(fileURLToPath(new URL("sample.jsonl", import.meta.url)))
  ),
  encoding: Flag.String("encoding").pipe(
    Flag.withDescription("For a file with no byte-order mark, such as windows-1252"),
    Flag.withDefault("utf-8")
  ),
  output: Flag.String("output").pipe(
    Flag.withDescription("Write to this file, with a checkpoint: after a kill, the same command goes on"),
    Flag.withDefault("-")
  ),
  rejects: Flag.String("rejects").pipe(
    Flag.withDescription("Go on after a bad line, and write it to this file"),
    Flag.optional
  )
}

const pipeline = Command.make(
  "pipeline",
  config,
  Effect.fn(function* ({ encoding, file, output, rejects }) {
    const { from, size } = yield* open(file)
    const args = { encoding, file, rejects: Option.getOrUndefined(rejects) }
    const run: Run = output === "-" ? yield* toStdout(args) : yield* toFile(output, args, size !== undefined)
    // The task is the whole run, measured by what it has read. A task around the input alone would be interrupted when a
    // later stage fails.
    const task = CappedStream.callback((wasRead: CappedStream.Emit<Uint8Array>) => {
      const unseen = skipping(run.readBefore - run.offset)
      const input = CappedStream.fromStream<Uint8Array, PlatformError, never>(from(run.offset)).pipe(
        // The next block is read while this one is worked on.
        CappedStream.buffer({ capacity: 2 }),
        CappedStream.tap((chunk) => wasRead(unseen(chunk)))
      )
      return Effect.mapError(run.write(input), (error) => new Stop(error))
    })
    const summary = yield* CappedStream.runDrain(
      Reporter.track(task, { label: "read", units: "bytes", total: size, initial: run.readBefore })
    )
    yield* Console.error(JSON.stringify(summary))
    yield* run.finish
  }, Effect.scoped)
)

const giveUp = (failure: Failure): Effect.Effect<void> =>
  Effect.andThen(
    Console.error(describe(failure)),
    Effect.sync(() => void (process.exitCode = 1))
  )

Command.run(pipeline, { version: "0.5.0" }).pipe(
  Effect.catchTags({
    Stop: ({ failure }) => giveUp(failure),
    InputError: giveUp,
    OutputError: giveUp,
    PlatformError: giveUp
  }),
  Effect.provide(Reporter.layerTerminal),
  Effect.provide(NodeServices.layer),
  NodeRuntime.runMain
)

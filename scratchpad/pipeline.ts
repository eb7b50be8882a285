// A typed pipeline step: JSON Lines in, checked records out, and a summary as the cap.
// Run it with `npm run pipeline -- FILE`, or `-` for stdin. It imports modules one by one, which halves its start-up.
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import * as CappedStream from "capped-list/CappedStream"
import * as CappedText from "capped-list/CappedText"
import * as Reporter from "capped-list/Reporter"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { PlatformError } from "effect/PlatformError"
import * as Schema from "effect/Schema"
import "effect/schema/SchemaJITCompiler/enable"
import * as Stdio from "effect/Stdio"
import * as Stream from "effect/Stream"
import { createHash } from "node:crypto"
import { fileURLToPath } from "node:url"
import { type Bytes, decompressed, type InputError, open } from "./pipeline/input.ts"
import { orElements } from "./pipeline/jsonArray.ts"
import { openRejects } from "./pipeline/rejects.ts"

/** An order. Other fields pass through: they come from JSON, so `Schema.Unknown` would check them for nothing. */
const Order = Schema.StructWithRest(
  Schema.Struct({ id: Schema.Int, customer: Schema.NonEmptyString, total: Schema.Finite }),
  [Schema.Record(Schema.String, Schema.Any)]
)

type Failure = CappedText.TextError | InputError | PlatformError

/** What was written. */
interface Summary {
  readonly records: number
  readonly bytes: number
  readonly sha256: string
}

const step = (
  input: Bytes<Failure>,
  encoding: string,
  onBadLine: CappedText.JsonLinesOptions<Failure>["onBadLine"]
): CappedStream.CappedStream<Uint8Array, Summary, Failure> =>
  // A hash is mutable, so each run makes its own.
  CappedStream.suspend(() => {
    const hash = createHash("sha256")
    return orElements<Failure, typeof Order.Type, Failure, never>(decompressed(input), encoding, (bytes, encoding) =>
      CappedText.decodeJsonLines(bytes, Order, { encoding, onBadLine })
    ).pipe(
      CappedText.encodeJsonLines(Order, { shareBuffers: true }),
      CappedStream.summarize(0, (records) => records + 1),
      // The lines that are ready become one block, which is hashed and written at once.
      CappedStream.through(Stream.mapArray((lines) => [Buffer.concat(lines)])),
      CappedStream.summarize(0, (bytes, block) => (hash.update(block), bytes + block.length)),
      CappedStream.mapCap(([bytes, end]) => ({ records: Option.getOrThrow(end)[0], bytes, sha256: hash.digest("hex") }))
    )
  })

const describe = (failure: Failure): string => {
  if (failure._tag === "PlatformError")
    return (failure.cause instanceof Error ? failure.cause.message : failure.message).replace(/\p{Cc}/gu, " ")
  const wantsEncoding = failure._tag === "TextError" && failure.reason === "Encoding"
  return wantsEncoding ? `${failure.message} (--encoding)` : failure.message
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
  rejects: Flag.String("rejects").pipe(
    Flag.withDescription("Go on after a bad line, and write it to this file"),
    Flag.optional
  )
}

const pipeline = Command.make(
  "pipeline",
  config,
  Effect.fn(function* ({ encoding, file, rejects }) {
    const { bytes, size } = yield* open(file)
    const rejected = Option.isSome(rejects) ? yield* openRejects(rejects.value, file) : undefined
    const stdout = (yield* Stdio.Stdio).stdout()
    // The task is the whole run, measured by what it has read. A task around the input alone would be interrupted when a
    // later stage fails.
    const run = CappedStream.callback((wasRead: CappedStream.Emit<Uint8Array>) => {
      const input = CappedStream.fromStream<Uint8Array, PlatformError, never>(bytes).pipe(
        // The next block is read while this one is worked on.
        CappedStream.buffer({ capacity: 2 }),
        CappedStream.tap(wasRead)
      )
      return Effect.mapError(CappedStream.run(step(input, encoding, rejected?.add), stdout), (error) => new Stop(error))
    })
    const [, summary] = yield* CappedStream.runDrain(
      Reporter.track(run, { label: "read", units: "bytes", total: size })
    )
    yield* Console.error(JSON.stringify({ ...Option.getOrThrow(summary), rejects: rejected?.count() }))
  }, Effect.scoped)
)

const giveUp = (failure: Failure): Effect.Effect<void> =>
  Effect.andThen(
    Console.error(describe(failure)),
    Effect.sync(() => void (process.exitCode = 1))
  )

Command.run(pipeline, { version: "0.2.0" }).pipe(
  Effect.catchTags({ Stop: ({ failure }) => giveUp(failure), InputError: giveUp, PlatformError: giveUp }),
  Effect.provide(Reporter.layerTerminal),
  Effect.provide(NodeServices.layer),
  NodeRuntime.runMain
)

// The bytes of a response: wire format 1, with ids and heartbeats.
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as ErrorReporter from "effect/ErrorReporter"
import * as Schedule from "effect/Schedule"
import * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import type { Format } from "../CappedWire.ts"
import { utf8Chunk, type Write } from "../text/bytes/utf8Chunk.ts"
import { frameJson } from "../wire/encoder.ts"
import { layoutOf } from "../wire/formats.ts"
import { withPositionError } from "./errors.ts"
import { type AnyOptions, heartbeatOf } from "./options.ts"
import { type EventId, formatId } from "./protocol.ts"

/** The text of one response. */
interface Writer {
  /** It goes out before the source starts, and takes the headers with it: servers hold them back until a first byte. */
  readonly opening: string
  readonly heartbeat: string
  readonly frame: (json: string, write: Write) => void
  /** What follows the last element of a producer that died. */
  readonly broken: () => string
}

const lines: Writer = { opening: "\n", heartbeat: "\n", frame: layoutOf("ndjson").layOut, broken: () => "\n" }

const events = ({ position, run }: EventId): Writer => {
  // The id closes its event, so a client that takes an id as soon as it sees one is not ahead of its data.
  const close = (mark?: EventId["mark"]): string => `id: ${formatId({ run, position, mark })}\n\n`
  const event = (json: string, write: Write): void => {
    const isElement = json.startsWith('{"_tag":"Next"')
    if (isElement) position++
    write("data: ")
    write(json)
    write(`\n${close(isElement ? undefined : "end")}`)
  }
  return {
    opening: close(),
    heartbeat: ":\n\n",
    frame: event,
    broken: () => close("broken")
  }
}

/** The body ends in good order whatever happens: servers answer a failed body with a reset, which loses what is unsent. */
const afterFailure = (cause: Cause.Cause<unknown>, writer: Writer): Stream.Stream<string> =>
  Cause.hasInterruptsOnly(cause)
    ? Stream.empty
    : Stream.fromEffect(
        Effect.logError("A stream's response ends without its last frame", cause).pipe(
          Effect.andThen(ErrorReporter.report(cause)),
          Effect.map(writer.broken)
        )
      )

/** The body for a stream that starts at `start`. It reads one chunk ahead of the connection. */
export const bodyOf = (
  stream: CappedStream.CappedStream<unknown, unknown, unknown>,
  start: EventId,
  format: Format,
  options: AnyOptions
): Stream.Stream<Uint8Array> =>
  Stream.suspend(() => {
    const writer = format === "sse" ? events(start) : lines
    const frames = CappedStream.toStream(frameJson(stream, withPositionError(options))).pipe(
      Stream.mapArray((jsons) => [utf8Chunk(jsons, writer.frame)]),
      Stream.catchCause((cause) => Stream.encodeText(afterFailure(cause, writer)))
    )
    const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text)
    const heartbeats = Stream.map(Stream.fromSchedule(Schedule.spaced(heartbeatOf(options))), () =>
      bytesOf(writer.heartbeat)
    )
    return Stream.concat(
      Stream.succeed(bytesOf(writer.opening)),
      Stream.merge(frames, heartbeats, { haltStrategy: "left" })
    )
  })

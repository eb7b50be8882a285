// The bytes of a response: wire format 1, with ids and heartbeats.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as ErrorReporter from "effect/ErrorReporter"
import * as Schedule from "effect/Schedule"
import * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import type { Format } from "../CappedWire.ts"
import { utf8Chunk, type Write } from "../wire/utf8Chunk.ts"
import { frameJson } from "../wire/encoder.ts"
import { layoutOf } from "../wire/formats.ts"
import { PositionErrorJson } from "./errors.ts"
import { type AnyOptions, beatOf, heartbeatOf } from "./options.ts"
import { type EventId, formatId, gaveUp } from "./protocol.ts"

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

const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text)

/** The body for a stream that starts at `start`. It reads one chunk ahead of the connection. */
export const bodyOf = (
  stream: CappedStream.CappedStream<unknown, unknown, unknown>,
  start: EventId,
  format: Format,
  options: AnyOptions
): Stream.Stream<Uint8Array, never, unknown> =>
  Stream.unwrap(
    Effect.map(Clock.Clock, (clock) => {
      const writer = format === "sse" ? events(start) : lines
      const opened = clock.monotonicTimeNanosUnsafe()
      let failed = false
      const frames = CappedStream.toStream(frameJson(stream, options, { error: PositionErrorJson })).pipe(
        Stream.mapArray((jsons) => [utf8Chunk(jsons, writer.frame)]),
        Stream.catchCause((cause) => ((failed = true), Stream.map(afterFailure(cause, writer), bytesOf)))
      )
      const heartbeats = Stream.map(Stream.fromSchedule(Schedule.spaced(beatOf(options))), () =>
        bytesOf(writer.heartbeat)
      )
      // A client takes a body that ends after a heartbeat for a cut, unless it is told. Half leaves room for delays.
      const lastByte = Stream.suspend(() =>
        failed && Number(clock.monotonicTimeNanosUnsafe() - opened) / 1e6 >= heartbeatOf(options) / 2
          ? Stream.succeed(bytesOf(gaveUp))
          : Stream.empty
      )
      return Stream.succeed(bytesOf(writer.opening)).pipe(
        Stream.concat(Stream.merge(frames, heartbeats, { haltStrategy: "left" })),
        Stream.concat(lastByte)
      )
    })
  )

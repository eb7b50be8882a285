// The bytes of a response: wire format 1, with ids and heartbeats.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as ErrorReporter from "effect/ErrorReporter"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"
import { boundedCause } from "../boundedCause.ts"
import * as CappedStream from "../CappedStream.ts"
import type { Format } from "../CappedWire.ts"
import { type Batch, batching } from "../text/batching.ts"
import { addFrames, frameEncoder, withEnding } from "../wire/encoder.ts"
import { layoutOf } from "../wire/formats.ts"
import { PositionErrorJson } from "./errors.ts"
import { type AnyOptions, heartbeatIntervalOf, heartbeatOf } from "./options.ts"
import { type EventId, formatId, abortMarker } from "./protocol.ts"

/** How one response is laid out as text. */
interface BodyLayout {
  /** It goes out before the source starts, and takes the headers with it: servers hold them back until a first byte. */
  readonly opening: string
  readonly heartbeat: string
  readonly element: (json: string) => string
  readonly lastFrame: (json: string) => string
  /** What follows the last element of a producer that died. */
  readonly broken: () => string
}

const { layOut: line } = layoutOf("ndjson")
const lines: BodyLayout = { opening: "\n", heartbeat: "\n", element: line, lastFrame: line, broken: () => "\n" }

const events = ({ position, run }: EventId): BodyLayout => {
  // The id closes its event, so a client that takes an id as soon as it sees one is not ahead of its data.
  const close = (mark?: EventId["mark"]): string => `id: ${formatId({ run, position, mark })}\n\n`
  return {
    opening: close(),
    heartbeat: ":\n\n",
    element: (json) => (position++, `data: ${json}\n${close()}`),
    lastFrame: (json) => `data: ${json}\n${close("end")}`,
    broken: () => close("broken")
  }
}

/** The body ends in good order whatever happens: servers answer a failed body with a reset, which loses what is unsent. */
const afterFailure = (cause: Cause.Cause<unknown>, layout: BodyLayout): Effect.Effect<string> =>
  Cause.hasInterruptsOnly(cause)
    ? Effect.succeed("")
    : Effect.logError("A stream's response ends without its last frame", boundedCause(cause)).pipe(
        Effect.andThen(ErrorReporter.report(cause)),
        Effect.map(layout.broken)
      )

type AnyStream = CappedStream.CappedStream<unknown, unknown, unknown>

/** Writes all that follows the opening. Heartbeats go into the same batch: `Stream.merge` costs turns for each chunk. */
const writeBody = Effect.fnUntraced(function* (
  stream: AnyStream,
  layout: BodyLayout,
  options: AnyOptions,
  batch: Batch
) {
  const opened = yield* Clock.monotonicTimeNanos
  // The opening leaves first, however long the source computes before its first element.
  yield* Effect.yieldNow
  const heartbeat = Effect.sync(() => batch.isEmpty && batch.send(layout.heartbeat))
  const heartbeats = yield* Effect.forkChild(Effect.forever(Effect.delay(heartbeat, heartbeatIntervalOf(options))), {
    startImmediately: true
  })
  const encoder = frameEncoder(options, { error: PositionErrorJson })
  const exit = yield* Effect.exit(addFrames(batch, withEnding(stream), encoder, layout.element))
  yield* Fiber.interrupt(heartbeats)
  if (Exit.isSuccess(exit)) return batch.send(layout.lastFrame(exit.value))
  batch.send(yield* afterFailure(exit.cause, layout))
  // A client takes a body that ends after a heartbeat for a disconnect, unless it is told. Half leaves room for delays.
  if (Number((yield* Clock.monotonicTimeNanos) - opened) / 1e6 >= heartbeatOf(options) / 2) batch.send(abortMarker)
})

/** The body for a stream that starts at `start`. It reads one batch ahead of the connection. */
export const bodyOf = (
  stream: AnyStream,
  start: EventId,
  format: Format,
  options: AnyOptions
): Stream.Stream<Uint8Array, never, unknown> =>
  Stream.suspend(() => {
    const layout = format === "sse" ? events(start) : lines
    const rest = batching((batch) => writeBody(stream, layout, options, batch))
    return Stream.encodeText(Stream.concat(Stream.succeed(layout.opening), CappedStream.toStream(rest)))
  })

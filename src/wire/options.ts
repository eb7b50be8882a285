import type * as Schema from "effect/Schema"
import type { NumberOptions } from "../text/json/codec.ts"
import type { Format } from "./formats.ts"

/** The schemas of a stream, and the layout of its bytes. */
export interface Options<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint
> {
  readonly element: Element
  readonly cap: Cap
  /** Needed if the stream has typed errors. */
  readonly error?: Err | undefined
  /** The default is `"ndjson"`. */
  readonly format?: Format | undefined
}

/** `Options`, and those of the writer. */
export interface EncodeOptions<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint
> extends Options<Element, Cap, Err> {
  /**
   * Joins the frames that are ready into one chunk, so that a file or a socket gets one write for many. It works as the
   * same option of `CappedText.encodeJsonLines` does. The default is `false`.
   */
  readonly batch?: boolean | undefined
}

/** `Options`, and those of the reader. */
export interface DecodeOptions<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint
>
  extends Options<Element, Cap, Err>, NumberOptions {
  /** The most bytes of JSON in one frame. The default is 16 MiB. */
  readonly maxFrameLength?: number | undefined
}

export type AnyOptions = DecodeOptions<Schema.Constraint, Schema.Constraint, Schema.Constraint>

/** What a protocol adds to the format. */
export interface Extension {
  /** The protocol's own errors, which can cross beside those of the `error` option. */
  readonly error?: Schema.Constraint
  /** Is told the milliseconds in each `retry` field of SSE. */
  readonly onRetry?: ((millis: number) => void) | undefined
}

import type * as Effect from "effect/Effect"
import type { TextError } from "./error.ts"
import type { NumberOptions } from "./json/codec.ts"
import type { Mark } from "./mark.ts"

/** How bytes are read as lines. */
export interface DecodeOptions {
  /** A label that `TextDecoder` knows, for text with no byte-order mark. The default is UTF-8. */
  readonly encoding?: string | undefined
  /** The most UTF-16 code units in a line, without its ending. The default is 16 Mi. */
  readonly maxLineLength?: number | undefined
}

/** How bytes are read as JSON Lines. */
export interface JsonLinesOptions<out E = never, out R = never> extends DecodeOptions, NumberOptions {
  /**
   * Handles a bad line, so that the stream continues instead of failing. In `text`, U+FFFD stands for bytes that do
   * not decode, and a line that is too long has only its start.
   */
  readonly onBadLine?: ((error: TextError, text: string) => Effect.Effect<unknown, E, R>) | undefined
}

/** How bytes are read as JSON Lines with marks. */
export interface MarkOptions<out E = never, out R = never> extends JsonLinesOptions<E, R> {
  /** The mark that the bytes start at, whose encoding overrides the option. The default is the start of the file. */
  readonly start?: Mark | undefined
}

import * as Schema from "effect/Schema"

/** A point in a file of JSON Lines: just after a record, and before its line ending. */
export interface Mark {
  /** How many bytes of the file come before it, a byte-order mark included. */
  readonly offset: number
  /** The line that it is on, counted from 1. */
  readonly line: number
  /** The encoding that was in use, by its standard name, since the bytes after it have no byte-order mark. */
  readonly encoding: string
}

/**
 * The schema of the point just after a record, from which `decodeJsonLinesWithMark` can resume. A mark is plain JSON, which
 * later releases will read.
 *
 * ```ts
 * const parse = Schema.decodeSync(Schema.fromJsonString(CappedText.Mark))
 * parse('{"offset":8,"line":1,"encoding":"utf-8"}') // => { offset: 8, line: 1, encoding: "utf-8" }
 * ```
 */
export const Mark: Schema.Codec<Mark> = Schema.Struct({
  offset: Schema.Natural,
  line: Schema.Int.check(Schema.isGreaterThan(0)),
  encoding: Schema.NonEmptyString
})

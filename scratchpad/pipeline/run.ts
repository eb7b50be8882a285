// What a run is, whether it writes to stdout or to a file.
import type * as CappedText from "capped-list/CappedText"
import type * as Effect from "effect/Effect"
import type { PlatformError } from "effect/PlatformError"
import * as Schema from "effect/Schema"
import type { OutputError } from "./files.ts"
import type { Bytes, InputError } from "./input.ts"

/** An order. Other fields pass through: they come from JSON, so `Schema.Unknown` would check them for nothing. */
export const Order = Schema.StructWithRest(
  Schema.Struct({ id: Schema.Int, customer: Schema.NonEmptyString, total: Schema.Finite }),
  [Schema.Record(Schema.String, Schema.Any)]
)

export type Failure = CappedText.TextError | InputError | OutputError | PlatformError

export interface Arguments {
  readonly file: string
  readonly encoding: string
  readonly rejects: string | undefined
}

/** What was written. */
export interface Summary {
  readonly records: number
  readonly bytes: number
  readonly sha256: string
  readonly rejects?: number | undefined
}

export interface Run {
  /** Where in the input it starts to read. */
  readonly offset: number
  /** How many bytes of the input earlier runs have read. */
  readonly readBefore: number
  readonly write: (input: Bytes<Failure>) => Effect.Effect<Summary, Failure>
  /** Runs once the summary has been shown. */
  readonly finish: Effect.Effect<void, Failure>
}

// The checkpoint of `--output`, a stored format that docs/pipeline.md describes.
import * as CappedText from "capped-list/CappedText"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import * as Option from "effect/Option"
import type { PlatformError } from "effect/PlatformError"
import * as Schema from "effect/Schema"
import { createHash } from "node:crypto"
import { renameSync, rmSync, writeFileSync } from "node:fs"
import { OutputError, syncFolderOf, writing } from "./files.ts"

const version = 1

const Written = Schema.Struct({ lines: Schema.Natural, bytes: Schema.Natural, sha256: Schema.String })
export type Written = typeof Written.Type

const Fingerprint = Schema.Struct({ bytes: Schema.Natural, sha256: Schema.String, stamp: Schema.String })
export type Fingerprint = typeof Fingerprint.Type

const Checkpoint = Schema.Struct({
  input: Schema.NullOr(Fingerprint),
  flags: Schema.Struct({ encoding: Schema.String, rejects: Schema.NullOr(Schema.String) }),
  mark: Schema.NullOr(CappedText.Mark),
  isPlain: Schema.Boolean,
  rejectsAfterMark: Schema.Natural,
  read: Schema.Natural,
  output: Written,
  rejects: Schema.NullOr(Written),
  isReplacing: Schema.optionalKey(Schema.Boolean)
})
export type Checkpoint = typeof Checkpoint.Type

/** The progress of a run that has read nothing. */
export const atStart = { mark: null, isPlain: false, rejectsAfterMark: 0, read: 0 }

const parse = Schema.decodeOption(Schema.fromJsonString(Schema.Record(Schema.String, Schema.Unknown)))

const checksumOf = (fields: object): string => createHash("sha256").update(JSON.stringify(fields)).digest("hex")

/** The checkpoint beside an output. */
export class CheckpointFile {
  readonly path: string
  readonly draftPath: string
  readonly lockPath: string

  constructor(output: string) {
    this.path = `${output}.checkpoint`
    this.draftPath = `${this.path}.new`
    this.lockPath = `${this.path}.lock`
  }

  /** Why the run cannot go on from this checkpoint, and the way out. */
  refusal(cause: string): OutputError {
    return new OutputError({
      message: `Cannot go on: ${cause}. To start over and replace the output, delete ${this.path}`
    })
  }

  /** Gives `undefined` if there is none, or if the last run ended before it had emptied its files. */
  load(): Effect.Effect<Checkpoint | undefined, OutputError | PlatformError, FileSystem.FileSystem> {
    return Effect.gen({ self: this }, function* () {
      const fs = yield* FileSystem.FileSystem
      if (!(yield* fs.exists(this.path))) return undefined
      const json = parse(yield* fs.readFileString(this.path))
      const { checksum, ...fields } = Option.getOrElse(json, (): Record<string, unknown> => ({}))
      if (typeof fields.version === "number" && fields.version !== version)
        return yield* this.refusal(`the checkpoint has version ${fields.version}, and this program reads ${version}`)
      if (checksum === checksumOf(fields) && Schema.is(Checkpoint)(fields))
        return fields.isReplacing ? undefined : fields
      return yield* this.refusal("the checkpoint is torn or damaged")
    })
  }

  /** Replaces it in one step, so that a kill or a power cut leaves the old one or the new one. */
  save(checkpoint: Checkpoint): Effect.Effect<void, OutputError> {
    const fields = { version, ...checkpoint }
    return writing(this.path, () => {
      writeFileSync(this.draftPath, `${JSON.stringify({ ...fields, checksum: checksumOf(fields) })}\n`, { flush: true })
      renameSync(this.draftPath, this.path)
      syncFolderOf(this.path)
    })
  }

  /** Marks the output as incomplete. It must come before the output is created or emptied. */
  saveReplacing({ flags, input }: Pick<Checkpoint, "flags" | "input">): Effect.Effect<void, OutputError> {
    const output = { lines: 0, bytes: 0, sha256: createHash("sha256").digest("hex") }
    const rejects = flags.rejects === null ? null : output
    return this.save({ input, flags, ...atStart, output, rejects, isReplacing: true })
  }

  remove(): Effect.Effect<void, OutputError> {
    return writing(this.path, () => rmSync(this.path, { force: true }))
  }
}

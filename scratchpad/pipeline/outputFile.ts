// A file of lines that a later run can go on with.
import * as Effect from "effect/Effect"
import { createHash, type Hash } from "node:crypto"
import {
  closeSync,
  constants,
  fdatasync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  statSync,
  writeSync
} from "node:fs"
import { devNull } from "node:os"
import { promisify } from "node:util"
import type { Written } from "./checkpoint.ts"
import { cannotWrite, OutputError, writing } from "./files.ts"
import { hashOf } from "./fingerprint.ts"

const blockLength = 1 << 18

/** Opens or creates the file that `flag` names, and leaves what it has. */
export const openForWriting = (flag: string, path: string) =>
  Effect.acquireRelease(
    writing(path, () => {
      if (statSync(path, { throwIfNoEntry: false })?.isFile() === false && !(flag === "--rejects" && path === devNull))
        throw new OutputError({
          message: `${flag} must name a regular file for the run to go on in, and ${path} is none`
        })
      return openSync(path, constants.O_RDWR | constants.O_CREAT)
    }),
    (fd) => Effect.sync(() => closeSync(fd))
  )

/**
 * A killed run leaves lines after its checkpoint. They are not cut off, but compared with what this run would write
 * there, so that what someone else has added is noticed and kept. It writes synchronously: no checkpoint can come between
 * a line and its count.
 */
export class OutputFile {
  private lines = 0
  private bytes = 0
  private hash: Hash = createHash("sha256")
  private pending: Array<Uint8Array> = []
  private pendingBytes = 0
  /** The length that the last run left. */
  private left = 0
  private readonly path: string
  private readonly fd: number
  private readonly changed: OutputError

  constructor(path: string, fd: number, changed: OutputError) {
    this.path = path
    this.fd = fd
    this.changed = changed
  }

  /** Empties the file, or checks that it starts with what was `written` and goes on from there. */
  start(written: Written | null | undefined) {
    return Effect.gen({ self: this }, function* () {
      this.lines = written?.lines ?? 0
      if (this.path === devNull) return
      if (!written) return yield* writing(this.path, () => ftruncateSync(this.fd))
      this.bytes = written.bytes
      this.left = fstatSync(this.fd).size
      if (this.left < written.bytes) return yield* this.changed
      this.hash = yield* hashOf(this.path, written.bytes)
      if (this.written.sha256 !== written.sha256) return yield* this.changed
    })
  }

  /** What the file has, without the lines that wait for `flush`. */
  get written(): Written {
    return { lines: this.lines, bytes: this.bytes, sha256: this.hash.copy().digest("hex") }
  }

  /** Takes a line at once, and returns what is then to do. */
  add(line: Uint8Array): Effect.Effect<void, OutputError> {
    this.pending.push(line)
    this.pendingBytes += line.length
    return this.pendingBytes < blockLength ? Effect.void : writing(this.path, () => this.flush())
  }

  /** Throws an `OutputError`, and then has counted nothing. */
  flush(): void {
    const block = Buffer.concat(this.pending)
    try {
      for (let done = this.alreadyThere(block); done < block.length;)
        done += writeSync(this.fd, block, done, block.length - done, this.bytes + done)
    } catch (error) {
      throw cannotWrite(this.path, error)
    }
    this.hash.update(block)
    this.bytes += block.length
    this.lines += this.pending.length
    this.pending = []
    this.pendingBytes = 0
  }

  /** Waits until the disk has what was flushed. */
  sync(): Effect.Effect<void, OutputError> {
    if (this.path === devNull) return Effect.void
    return Effect.tryPromise({ try: () => promisify(fdatasync)(this.fd), catch: (e) => cannotWrite(this.path, e) })
  }

  /** Fails if the file has more than the whole run has written. */
  checkEnd(): Effect.Effect<void, OutputError> {
    return this.left > this.bytes ? Effect.fail(this.changed) : Effect.void
  }

  /** How much of the block's start need not be written. A power cut can leave zeros for bytes that were not synced. */
  private alreadyThere(block: Buffer): number {
    if (this.left <= this.bytes) return 0
    const old = Buffer.alloc(Math.min(block.length, this.left - this.bytes))
    readSync(this.fd, old, 0, old.length, this.bytes)
    if (old.equals(block.subarray(0, old.length))) return old.length
    if (old.every((byte, i) => byte === 0 || byte === block[i])) return 0
    throw this.changed
  }
}

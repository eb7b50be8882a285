// Takes the files of `--output`: anew, or from a checkpoint if nothing has changed since.
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import { devNull } from "node:os"
import { dirname, relative } from "node:path"
import { type Checkpoint, CheckpointFile } from "./checkpoint.ts"
import { isTaken, OutputError, realPathOf, syncFolderOf, writing } from "./files.ts"
import { fingerprintOf } from "./fingerprint.ts"
import { lock } from "./lock.ts"
import { openForWriting, OutputFile } from "./outputFile.ts"
import { checkRejectsPath } from "./rejects.ts"
import type { Arguments } from "./run.ts"

const noWayOn = "stdin or a pipe cannot be read again"

const changedFlag = (before: Checkpoint["flags"], now: Checkpoint["flags"]): string | undefined => {
  const name = (["encoding", "rejects"] as const).find((name) => before[name] !== now[name])
  return name && `--${name} has changed since the checkpoint, from ${before[name] ?? "none"} to ${now[name] ?? "none"}`
}

/**
 * It creates or empties the output only once every check has passed and a checkpoint is on the disk.
 * `isFile` is whether the input can be read again.
 */
export const takeOver = Effect.fn(function* (path: string, { encoding, file, rejects }: Arguments, isFile: boolean) {
  const openOutput = openForWriting("--output", path)
  const existing = existsSync(path) ? yield* openOutput : undefined
  // Every link to the output leads to one checkpoint, and one lock.
  const checkpoint = new CheckpointFile(yield* writing(path, () => realPathOf(path)))
  const ours = [path, checkpoint.path, checkpoint.draftPath, checkpoint.lockPath]
  const taken = ours.find((one) => isTaken(one, file))
  if (taken !== undefined)
    return yield* new OutputError({ message: `--output would write ${taken}, which is the input, stdout or stderr` })
  if (rejects !== undefined) yield* checkRejectsPath(rejects, file, ours)
  yield* lock(checkpoint.lockPath, path)

  const saved = yield* checkpoint.load()
  const changed = (what: string): OutputError => checkpoint.refusal(`${what} has changed since the checkpoint`)
  // The path is relative so that a folder can be moved.
  const flags = { encoding, rejects: rejects === devNull ? rejects : rejects ? relative(dirname(path), rejects) : null }
  if (saved !== undefined) {
    const cause = saved.input === null || !isFile ? noWayOn : changedFlag(saved.flags, flags)
    if (cause !== undefined) return yield* checkpoint.refusal(cause)
  }
  const input = isFile ? yield* fingerprintOf(file, saved?.input) : null
  if (saved !== undefined && saved.input?.sha256 !== input?.sha256) return yield* changed(`the input ${file}`)
  if (!isFile) yield* Console.error(`This run cannot go on if it is stopped: ${noWayOn}`)

  let rejected: OutputFile | undefined
  if (rejects !== undefined) {
    rejected = new OutputFile(
      rejects,
      yield* openForWriting("--rejects", rejects),
      changed(`the rejects file ${rejects}`)
    )
    if (rejects !== devNull) {
      const realPath = realPathOf(rejects)
      yield* lock(new CheckpointFile(realPath).lockPath, rejects)
      yield* writing(rejects, () => syncFolderOf(realPath))
    }
  }
  if (saved === undefined) yield* checkpoint.saveReplacing({ flags, input })
  const output = new OutputFile(path, existing ?? (yield* openOutput), changed(`the output ${path}`))
  if (rejected !== undefined) yield* rejected.start(saved?.rejects)
  yield* output.start(saved?.output)
  return { checkpoint, saved, input, flags, output, rejected }
})

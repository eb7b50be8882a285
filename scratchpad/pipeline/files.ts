// What the files that the pipeline writes have in common.
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import {
  closeSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync
} from "node:fs"
import { basename, dirname, join, resolve } from "node:path"

/** A file cannot be written, or a run cannot go on in it. */
export class OutputError extends Data.TaggedError("OutputError")<{ readonly message: string }> {}

/** Node's error for a descriptor does not name the file. */
export const cannotWrite = (path: string, error: unknown): OutputError =>
  error instanceof OutputError
    ? error
    : new OutputError({ message: `Cannot write ${path}: ${error instanceof Error ? error.message : error}` })

export const writing = <A>(path: string, f: () => A): Effect.Effect<A, OutputError> =>
  Effect.try({ try: f, catch: (error) => cannotWrite(path, error) })

/** The path with its symbolic links resolved, also if the file is yet to be created. Its folder must exist. */
export const realPathOf = (path: string): string => {
  if (statSync(path, { throwIfNoEntry: false }) !== undefined) return realpathSync(path)
  const folder = realpathSync(dirname(path))
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
  return isLink ? realPathOf(resolve(folder, readlinkSync(path))) : join(folder, basename(path))
}

/** Makes a file's name durable after it was created or renamed. Syncing the file itself does not. */
export const syncFolderOf = (path: string): void => {
  // Windows cannot sync a folder.
  if (process.platform === "win32") return
  const fd = openSync(dirname(path), "r")
  try {
    fsyncSync(fd)
  } catch (error) {
    // Nor can some network file systems.
    if ((error as NodeJS.ErrnoException).code !== "EINVAL") throw error
  } finally {
    closeSync(fd)
  }
}

type PathOrFd = string | number

const statOf = (file: PathOrFd): Stats | undefined => {
  try {
    return typeof file === "number" ? fstatSync(file) : statSync(file)
  } catch {
    return undefined
  }
}

const futurePathOf = (path: string): string => {
  try {
    return realPathOf(path)
  } catch {
    return resolve(path)
  }
}

/** Whether both are one regular file, by whatever links, or will be once it is made. */
export const isSameFile = (path: string, other: PathOrFd): boolean => {
  const [a, b] = [statOf(path), statOf(other)]
  if (a === undefined) return typeof other === "string" && futurePathOf(path) === futurePathOf(other)
  return a.isFile() && a.dev === b?.dev && a.ino === b.ino
}

/** Whether writing to `path` would spoil the input, stdout, stderr or one of the `others`. */
export const isTaken = (path: string, input: string, others: ReadonlyArray<string> = []): boolean =>
  [input === "-" ? 0 : input, 1, 2, ...others].some((other) => isSameFile(path, other))

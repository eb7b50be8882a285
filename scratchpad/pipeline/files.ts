// What the files that the pipeline writes have in common.
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import { fstatSync, type Stats, statSync } from "node:fs"
import { resolve } from "node:path"

/** A file cannot be written, or a run cannot go on in it. */
export class OutputError extends Data.TaggedError("OutputError")<{ readonly message: string }> {}

/** Node's error for a descriptor does not name the file. */
export const cannotWrite = (path: string, error: unknown): OutputError =>
  error instanceof OutputError
    ? error
    : new OutputError({ message: `Cannot write ${path}: ${error instanceof Error ? error.message : error}` })

export const writing = <A>(path: string, f: () => A): Effect.Effect<A, OutputError> =>
  Effect.try({ try: f, catch: (error) => cannotWrite(path, error) })

/** A path, or a descriptor. */
type Place = string | number

const statOf = (place: Place): Stats | undefined => {
  try {
    return typeof place === "number" ? fstatSync(place) : statSync(place)
  } catch {
    return undefined
  }
}

/** Whether both are one regular file, by whatever links, or will be once it is made. */
export const isSameFile = (path: string, other: Place): boolean => {
  const [a, b] = [statOf(path), statOf(other)]
  if (a === undefined) return typeof other === "string" && resolve(path) === resolve(other)
  return a.isFile() && a.dev === b?.dev && a.ino === b.ino
}

/** Whether writing to `path` would spoil the input, stdout, stderr or one of the `others`. */
export const isTaken = (path: string, input: string, others: ReadonlyArray<string> = []): boolean =>
  [input === "-" ? 0 : input, 1, 2, ...others].some((other) => isSameFile(path, other))

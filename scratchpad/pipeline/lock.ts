// Keeps two runs out of one file. Node has no `flock`, so this borrows SQLite's lock, which the system frees when its
// process dies. A file with a process id in it could not tell a live run from a later process with the same id.
import * as Effect from "effect/Effect"
import { closeSync, openSync, rmSync } from "node:fs"
import { isSameFile, OutputError, writing } from "./files.ts"

const sqliteBusy = 5

/** Long enough for a process that has just been killed to be gone. */
const lockTimeoutMillis = 300

/** Holds the file at `path` as the lock for `guarded`, and removes it when the scope closes. */
export const lock = Effect.fn(function* (path: string, guarded: string) {
  const { DatabaseSync } = process.getBuiltinModule("node:sqlite")
  const busy = new OutputError({ message: `Another run is writing ${guarded}` })
  const fd = yield* Effect.acquireRelease(
    writing(path, () => openSync(path, "a")),
    (fd) => Effect.sync(() => closeSync(fd))
  )
  const database = yield* Effect.acquireRelease(
    writing(path, () => new DatabaseSync(path, { timeout: lockTimeoutMillis })),
    (database) => Effect.sync(() => database.close())
  )
  const take = (): void => {
    try {
      database.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE")
    } catch (error) {
      throw (error as { errcode?: number }).errcode === sqliteBusy ? busy : error
    }
    // A run that ended meanwhile has removed this file, and a third could lock a new one.
    if (!isSameFile(path, fd)) throw busy
  }
  yield* Effect.acquireRelease(writing(path, take), () => Effect.ignore(writing(path, () => rmSync(path))))
})

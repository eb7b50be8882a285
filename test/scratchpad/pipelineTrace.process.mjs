// Loaded before the pipeline, this prints each call that changes or syncs a file, and sends the process SIGKILL just
// after the `KILL_AFTER`th.
import fs from "node:fs"
import { syncBuiltinESMExports } from "node:module"
import { relative } from "node:path"

const real = { ...fs }
const names = new Map()
const nameOf = (file) => (typeof file === "number" ? names.get(file) : relative(".", String(file)) || ".")
let calls = 0

const note = (call, file) => {
  real.writeSync(1, `${call} ${nameOf(file)}\n`)
  if (++calls === Number(process.env.KILL_AFTER)) process.kill(process.pid, "SIGKILL")
}

fs.openSync = (path, ...rest) => {
  const isNew = !real.existsSync(path)
  const fd = real.openSync(path, ...rest)
  names.set(fd, nameOf(path))
  if (isNew && String(path).endsWith(".jsonl")) note("create", path)
  return fd
}
fs.renameSync = (from, to) => (real.renameSync(from, to), note("rename", to))
fs.ftruncateSync = (fd) => (real.ftruncateSync(fd), note("truncate", fd))
fs.fsyncSync = (fd) => (real.fsyncSync(fd), real.fstatSync(fd).isDirectory() && note("syncFolder", fd))
fs.fdatasync = (fd, done) => real.fdatasync(fd, (error) => (note("sync", fd), done(error)))
syncBuiltinESMExports()

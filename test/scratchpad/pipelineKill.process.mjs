// Loaded before the pipeline, this sends the process a signal at the `nth` `call` to the file system, counted from the
// first checkpoint that has `after` lines of output. It keeps reading in step with checkpoints, so that a small input gets
// many of them however busy the machine is. On stdout it says where it first read the `input`, and when it signals.
import fs from "node:fs"
import { syncBuiltinESMExports } from "node:module"

const { after = 0, call, input, nth = 1, signal = "SIGKILL" } = JSON.parse(process.env.KILL)
const real = { ...fs, setTimeout }
const [readLength, readsPerCheckpoint] = [4096, 4]

const waiting = []
let [calls, reads, linesSaved] = [0, 0, -1]
let hasReadInput = false

fs.renameSync = (from, to) => {
  real.renameSync(from, to)
  linesSaved = JSON.parse(real.readFileSync(to, "utf8")).output.lines
  for (const read of waiting.splice(0)) read()
}

fs.read = (fd, options, done) => {
  if (real.fstatSync(fd).ino !== real.statSync(input).ino) return real.read(fd, options, done)
  if (!hasReadInput) real.writeSync(1, `read from ${options.position ?? 0}\n`)
  hasReadInput = true
  const read = () => real.read(fd, { ...options, length: Math.min(options.buffer.length, readLength) }, done)
  if (linesSaved >= 0 && ++reads % readsPerCheckpoint === 0) waiting.push(read)
  else read()
}

/** What is left of a call that a kill cuts in half. */
const halves = {
  writeSync: (fd, block, from, length, at) => real.writeSync(fd, block, from, length >> 1, at),
  writeFileSync: (path, text) => real.writeFileSync(path, text.slice(0, text.length >> 1))
}

const uncut = fs[call]
fs[call] = (...args) => {
  // Node calls `writeSync` itself too, with no position.
  const isOurs = call !== "writeSync" || typeof args[4] === "number"
  if (!isOurs || linesSaved < after || ++calls !== nth) return uncut(...args)
  if (signal === "SIGKILL") halves[call]?.(...args)
  real.writeSync(1, "signalled\n")
  process.kill(process.pid, signal)
  return uncut(...args)
}

globalThis.setTimeout = (f, millis, ...args) => real.setTimeout(f, Math.min(millis, 5), ...args)
syncBuiltinESMExports()

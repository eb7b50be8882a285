// Jobs whose payload is a script. Files in the script's folder steer and record them, in whichever process they run.
import { appendFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, Option, Schedule, Schema } from "effect"

export const payload = {
  folder: Schema.String,
  count: Schema.Int,
  /** It waits at each of these positions until the gate is opened. */
  gates: Schema.optionalKey(Schema.Array(Schema.Int)),
  /** Milliseconds before each element. */
  pause: Schema.optionalKey(Schema.Int),
  /** Stands in each element, and in the cap. The default tells one attempt from another. */
  text: Schema.optionalKey(Schema.String),
  end: Schema.optionalKey(Schema.Literals(["fail", "die", "interrupt", "kill", "unwritable"]))
}
export const schemas = { payload, element: Schema.Tuple([Schema.Int, Schema.String]), cap: Schema.String }

const options = {
  Plain: {},
  Resumable: { resume: true },
  Tidy: {
    onStop: ({ end }, { count, last, reason }) =>
      end === "die"
        ? Effect.die("secret")
        : Effect.succeed(`${reason} at ${count}, ${Option.getOrUndefined(last)?.[0]}`)
  },
  Narrow: { concurrency: 1 },
  Few: { maxUnfinished: 3 },
  Brief: { retention: "500 millis" },
  Forgetful: { keep: 5 }
}

export const jobs = Object.fromEntries(
  Object.keys(options).map((name) => [name, CappedJob.make(name, { ...schemas, error: Schema.String })])
)

/** The longer a wait has been, the less often it looks. */
const patiently = Schedule.modifyDelay(Schedule.forever, ({ elapsed }) =>
  Effect.succeed(Math.min(10 + elapsed / 8, 100))
)

export const eventually = (read, holds = Boolean) =>
  (Effect.isEffect(read) ? read : Effect.sync(read)).pipe(
    Effect.repeat({ until: (value) => holds(value), schedule: patiently }),
    Effect.timeoutOrElse({ duration: "50 seconds", orElse: () => Effect.die(new Error(`It never held: ${holds}`)) })
  )

const run = ({ count, end, folder, gates = [], pause, text }, from, how) => {
  const note = (what) =>
    Effect.sync(() => existsSync(folder) && appendFileSync(join(folder, "journal"), `${process.pid} ${what}\n`))
  const attempt = crypto.randomUUID().slice(0, 8)
  return CappedStream.gen(function* () {
    yield* note(how)
    for (let i = from; i <= count; i++) {
      if (gates.includes(i)) yield* eventually(() => existsSync(join(folder, `gate-${i}`)) || !existsSync(folder))
      if (pause) yield* Effect.sleep(pause)
      if (i < count) yield* CappedStream.emit([i, text ?? attempt])
    }
    if (end === "kill") process.kill(process.pid, "SIGKILL")
    if (end === "unwritable") yield* CappedStream.emit("not an element")
    if (end) return yield* { fail: Effect.fail("failed"), die: Effect.die("secret"), interrupt: Effect.interrupt }[end]
    return text ?? "end"
  }).pipe(CappedStream.ensuring(note("closes")))
}

const resume = (script, { count, last }) =>
  run(script, count, `resumes at ${count}, ${Option.getOrUndefined(last)?.[0]}`)

export const implementations = Layer.mergeAll(
  ...Object.entries(options).map(([name, own]) =>
    jobs[name].toLayer((script) => run(script, 0, "begins"), { ...own, resume: own.resume && resume })
  )
)

/** A script in a folder of its own, which goes when the scope closes. */
export const script = Effect.fnUntraced(function* (fields) {
  const folder = yield* Effect.acquireRelease(
    Effect.sync(() => mkdtempSync(join(tmpdir(), "capped-job-"))),
    (folder) => Effect.sync(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }))
  )
  writeFileSync(join(folder, "journal"), "")
  const entries = () => Array.from(readFileSync(join(folder, "journal"), "utf8").matchAll(/^(\d+) (.*)\n/gm))
  return {
    payload: { folder, ...fields },
    open: (gate) => writeFileSync(join(folder, `gate-${gate}`), ""),
    journal: () => entries().map((entry) => entry[2]),
    /** The process in which it last began or resumed. */
    pid: () => Number(entries().findLast((entry) => entry[2] !== "closes")?.[1])
  }
})

export const positions = (elements) => elements.map(([position]) => position)
export const below = (n, from = 0) => Array.from({ length: n - from }, (_, i) => from + i)
/** Waits until this many elements are stored. */
export const reach = (job, id, count) => eventually(job.status(id), (status) => status.count >= count)

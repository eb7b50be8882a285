// The jobs of the chaos run. Each attempt writes to a journal that all processes share, and signs its elements.
import { appendFileSync } from "node:fs"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, Schedule, Schema } from "effect"

export const ownerLimits = { concurrency: 2, maxUnfinished: 5 }

const retry = Schedule.spaced("300 millis")
export const kinds = {
  Plain: {},
  Resumable: { resume: true },
  Narrow: { resume: true, concurrency: 1 },
  Owned: { resume: true, perOwner: ownerLimits },
  Flaky: { resume: true, retry },
  Draining: { gracefulShutdownTimeout: "2 seconds" },
  Reported: { onEnd: true },
  Audited: { resume: true, onEnd: true },
  Tidy: { resume: true, onStop: (_, { count }) => Effect.succeed(`stopped at ${count}`) }
}

/** Tells the runs of one job apart. */
export const endOf = ({ count, endedAt, state }) => `${state} with ${count} at ${endedAt}`

export const jobs = Object.fromEntries(
  Object.keys(kinds).map((name) => [
    name,
    CappedJob.make(name, {
      /** `pause` is the milliseconds before each element. An attempt that has passed `failAt` by itself fails. */
      payload: { count: Schema.Int, pause: Schema.Int, failAt: Schema.optionalKey(Schema.Int) },
      element: Schema.Tuple([Schema.Int, Schema.String]),
      cap: Schema.String,
      error: Schema.String
    })
  ])
)

export const noteIn = (journal, line) =>
  Effect.sync(() => appendFileSync(journal, `${JSON.stringify({ at: Date.now(), pid: process.pid, ...line })}\n`))

export const implementations = (journal) => {
  // It takes a while, so that faults meet calls that are under way.
  const onEnd = (details) => {
    const note = (what) => noteIn(journal, { what, id: details.id, end: endOf(details) })
    return Effect.andThen(note("calls"), Effect.delay(note("has called"), "1 second"))
  }
  const run = ({ count, failAt, pause }, { count: from = 0, id }) => {
    const attempt = crypto.randomUUID().slice(0, 8)
    const note = (what) => noteIn(journal, { what, id, attempt, from })
    return CappedStream.gen(function* () {
      yield* note("begins")
      for (let i = from; i < count; i++) {
        yield* Effect.sleep(pause)
        yield* CappedStream.emit([i, attempt])
        if (i === failAt) return yield* Effect.fail("flaked")
      }
      return "end"
    }).pipe(CappedStream.ensuring(note("closes")))
  }
  return Layer.mergeAll(
    ...Object.entries(kinds).map(([name, own]) =>
      jobs[name].toLayer(run, { ...own, resume: own.resume && run, onEnd: own.onEnd && onEnd })
    )
  )
}

// The users of the chaos run. They start jobs of all sorts, watch each in two ways, and stop or retry some.
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Fiber, Result, Schedule } from "effect"
import { HttpClientRequest } from "effect/http"
import { endOf, jobs, kinds } from "./jobs.ts"

const again = Schedule.spaced("300 millis")
const throughOutages = Effect.retry({ while: (error) => error.reason === "Storage", schedule: again })

const endingOf = (end) => (Result.isSuccess(end) ? end.success : (end.failure.reason ?? String(end.failure)))

const isPassing = ({ _tag, reason, status }) =>
  reason === "Storage" || status === 503 || _tag === "HttpClientError" || _tag === "FrameError"

/** A watcher that goes on from its position whenever its server or the database has gone. */
const watch = Effect.fnUntraced(function* (open) {
  const elements = []
  while (true) {
    const end = yield* CappedStream.runForEach(CappedStream.result(open(elements.length)), (element) =>
      Effect.sync(() => elements.push(element))
    )
    if (Result.isSuccess(end) || !isPassing(end.failure)) return { elements, ending: endingOf(end), at: Date.now() }
    yield* Effect.sleep(300)
  }
})

/** It begins again at another server if its own has gone, and then has to see the same. */
const overHttp = (job, id, fleet, random) =>
  Effect.suspend(() => {
    const earlier = []
    const request = () => HttpClientRequest.get(`${random.pick(fleet.servers())?.url}/${job.name}/${id}/events`)
    return watch((count) => {
      let position = 0
      const stream = CappedHttp.request(request(), { ...job.schemas, retry: Schedule.max([again, Schedule.recurs(5)]) })
      return CappedStream.filter(stream, (element) => {
        const isNew = position >= count || String(earlier[position]) !== String(element)
        earlier[position++] ??= element
        return isNew
      })
    })
  })

/** Gives the records of the runs so far. One has `views` once all its watchers have seen it end. */
export const makeWork = (fleet, random) => {
  const records = []

  const follow = Effect.fnUntraced(function* (record, stopAfter) {
    const { id, name } = record
    const job = jobs[name]
    const direct = watch((from) => job.watch(id, { from }))
    const watchers = yield* Effect.forkChild(Effect.all([direct, overHttp(job, id, fleet, random)], { concurrency: 2 }))
    if (stopAfter !== undefined) {
      yield* Effect.sleep(stopAfter)
      record.isStopped = true
      yield* throughOutages(job.stop(id, "enough"))
    }
    record.views = [...(yield* Fiber.join(watchers)), yield* direct]
    if (kinds[name].onEnd) record.end = endOf(yield* throughOutages(job.details(id)))
  })

  /** The choices are made at once, so that they follow from the seed alone. */
  const plan = (choose, index, longest) => {
    const name = choose.pick([...Object.keys(jobs), "Plain", "Owned", "Owned"])
    const millis = 200 + choose.int(name === "Narrow" || name === "Owned" || choose.int(3) > 0 ? 3000 : longest)
    const pause = choose.pick(millis > 3200 ? [500, 1000] : [100, 250, 500])
    const count = Math.floor(millis / pause)
    const payload = { count, pause, ...(name === "Flaky" && { failAt: choose.int(count) }) }
    const owner = name === "Owned" ? choose.pick(["a", "a", "b"]) : undefined
    const delay = choose.int(8) === 0 ? choose.int(2000) : 0
    const stopAfter = choose.int(name === "Tidy" ? 2 : 8) === 0 ? choose.int(millis) : undefined
    const isRetried = choose.int(2) === 0
    const id = `${name}-${index}`

    return Effect.gen(function* () {
      const started = yield* Effect.result(throughOutages(jobs[name].start(payload, { id, owner, delay })))
      if (Result.isFailure(started))
        return owner !== undefined && started.failure.reason === "Busy" ? undefined : yield* started.failure
      const record = { id, name, owner, payload, since: 0 }
      records.push(record)
      yield* follow(record, stopAfter)
      if (!isRetried || owner !== undefined || record.views[0].ending === "end") return
      const retried = { id, name, payload, since: Date.now(), earlier: record }
      records.push(retried)
      record.until = retried.since
      yield* throughOutages(jobs[name].retry(id))
      yield* follow(retried)
    })
  }

  return { records, plan }
}

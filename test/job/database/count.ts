// A job that counts, and a wide use of it that any engine on any client must get through.
import { deepStrictEqual as same } from "node:assert"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { below, eventually, reach } from "../jobs.ts"

export const all = (effects) => Effect.all(effects, { concurrency: "unbounded" })
export const transaction = (effect) => SqlClient.SqlClient.use((client) => client.withTransaction(effect))

export const Count = CappedJob.make("Count", {
  payload: { to: Schema.Int, waitsAt: Schema.optionalKey(Schema.Int) },
  element: Schema.Int,
  cap: Schema.String
})

/** Implements `Count`. A job waits at `waitsAt` until `open` is called, and `begun` has the id of each attempt. */
export const counting = (options) => {
  const begun = []
  let isOpen = false
  const run = ({ to, waitsAt }, { count = 0, id }) =>
    CappedStream.gen(function* () {
      begun.push(id)
      for (const i of below(to, count)) {
        if (i === waitsAt) yield* eventually(() => isOpen)
        yield* CappedStream.emit(i)
      }
      return "end"
    })
  return { begun, open: () => (isOpen = true), layer: Count.toLayer(run, { resume: run, ...options }) }
}

/** The elements of a job, and its cap or its error. */
export const ending = Effect.fnUntraced(function* (job, id) {
  const [elements, result] = yield* CappedStream.runCollect(CappedStream.result(job.watch(id)))
  return [elements, result._tag === "Success" ? result.success : result.failure]
})

export const runs = (payload, options) => Effect.flatMap(Count.start(payload, options), (id) => ending(Count, id))

export const limits = { perOwner: { concurrency: 2, maxUnfinished: 50 } }

/** Many starts at once: two of each id, for owners, and in transactions. Then a stop and a retry. `jobs` is of `counting`. */
export const useWidely = Effect.fnUntraced(function* (jobs) {
  const twice = below(40).map((i) => Count.start({ to: 20 }, { id: `job-${i >> 1}`, owner: `owner-${(i >> 1) % 3}` }))
  const ids = [...new Set(yield* all([...twice, ...below(5).map(() => transaction(Count.start({ to: 20 })))]))]
  same(yield* all(ids.map((id) => ending(Count, id))), Array(25).fill([below(20), "end"]))
  same((yield* Effect.flip(Count.start({ to: 1 }, { id: "job-0", owner: "owner-0" }))).reason, "Conflict")
  yield* Effect.flip(transaction(Effect.andThen(Count.start({ to: 1 }, { id: "undone" }), Effect.fail("roll back"))))
  same((yield* Effect.flip(Count.status("undone"))).reason, "NotFound")

  const id = yield* Count.start({ to: 4, waitsAt: 2 }, { delay: 10 })
  yield* Effect.andThen(reach(Count, id, 2), transaction(Count.stop(id)))
  same((yield* ending(Count, id))[1]._tag, "Stopped")
  jobs.open()
  yield* Count.retry(id)
  same(yield* ending(Count, id), [below(4), "end"])
  const [owned] = yield* CappedStream.runCollect(Count.list({ owner: "owner-1" }))
  same([(yield* Count.counts()).Done, owned.length, jobs.begun.length], [26, 7, 27])
})

/** The same, and then a job that outlives its engine. The `SqlClient` stays. */
export const useAndRestart = Effect.fnUntraced(function* (engine) {
  const on = (jobs) => Effect.provide(Layer.provideMerge(jobs.layer, engine), { local: true })
  const [first, second, third] = [counting(limits), counting(), counting()]
  yield* on(first)(useWidely(first))
  const id = yield* on(second)(Effect.tap(Count.start({ to: 9, waitsAt: 5 }), (id) => reach(Count, id, 5)))
  third.open()
  same(yield* on(third)(ending(Count, id)), [below(9), "end"])
})

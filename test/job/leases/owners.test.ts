// `perOwner` with long queues and many starts at once.
import { CappedJob } from "capped-list"
import { Effect, Latch, Layer } from "effect"
import { describe, expect, it } from "vitest"
import { all } from "../database/count.ts"
import { leased } from "../engines.ts"
import { below } from "../jobs.ts"
import { counted, emitting, reasonOf } from "../operating.ts"
import { quietly } from "../servers.ts"
import { boot, withDatabases, Work } from "./support.ts"

const { onEach } = withDatabases()

/** `connect` gives the services of one more engine, or in memory of the same. */
const onAnyEngine = (test) => {
  it(
    "owners at their limit hold no one back, however long their queues, and each keeps its order",
    test(function* (connect) {
      const [{ use }, begun, gate] = [yield* connect, {}, Latch.makeUnsafe()]
      const run = (n, { owner }) => {
        ;(begun[owner.value] ??= []).push(n)
        return emitting([], Effect.as(owner.value.startsWith("large") ? gate.await : Effect.void, "end"))
      }
      const start = (owner, count, options) => Effect.forEach(below(count), (n) => Work.start(n, { owner, ...options }))
      const large = ["large 0", "large 1", "large 2"]
      yield* use(start("delayed", 1, { delay: 600 }))
      yield* use(all(large.map((owner) => start(owner, 45))))
      yield* use(start("small", 3))
      yield* use(Layer.build(Work.toLayer(run, { concurrency: 5, perOwner: { concurrency: 1 } })))
      yield* use(Effect.all([counted(Work, "Done", 4), start("late", 3), counted(Work, "Done", 7)]))
      const others = { delayed: [0], small: below(3), late: below(3) }
      expect(begun).toEqual({ ...others, ...Object.fromEntries(large.map((owner) => [owner, [0]])) })
      yield* Effect.andThen(gate.open, use(counted(Work, "Done", 142)))
      expect(begun).toEqual({ ...others, ...Object.fromEntries(large.map((owner) => [owner, below(45)])) })
    })
  )

  it(
    "many starts at once, from two processes, fill each owner's limit and the name's exactly",
    test(function* (connect) {
      const engines = [yield* connect, yield* connect]
      const options = { maxUnfinished: 100, concurrency: 1, perOwner: { maxUnfinished: 3 } }
      yield* engines[0].use(Layer.build(Work.toLayer(() => emitting([], Effect.never), options)))
      /** Gives how many of each owner's five starts succeed. */
      const burst = (owners) =>
        all(
          owners.map((owner) =>
            Effect.map(
              all(below(5).map((n) => engines[n % 2].use(reasonOf(Work.start(n, { owner: `${owner}` }))))),
              (reasons) => {
                expect(reasons.filter((reason) => reason !== "none" && reason !== "Busy")).toEqual([])
                return reasons.filter((reason) => reason === "none").length
              }
            )
          )
        )
      yield* engines[0].use(Effect.forEach(below(30), (n) => Work.start(0, { owner: `${n % 20}` })))
      expect(yield* burst(below(30))).toEqual([1, 2, 3].flatMap((room) => Array(10).fill(room)))
      const last = yield* burst(below(40, 20))
      expect([last.slice(0, 10), last.reduce((a, b) => a + b), Math.max(...last) <= 3]).toEqual([
        Array(10).fill(0),
        10,
        true
      ])
    })
  )
}

describe("in memory", () =>
  onAnyEngine(
    (body) => () =>
      Effect.flatMap(Effect.cached(boot(CappedJob.layerMemory)), (connect) => Effect.gen(() => body(connect))).pipe(
        Effect.scoped,
        quietly
      )
  ))

onEach((test) => onAnyEngine((body) => test((client) => body(boot(leased(client), [], { audit: 300 })))))

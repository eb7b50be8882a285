// Persisted calls on a cluster in this process, with its replies in SQLite.
import { expect, it } from "@effect/vitest"
import { CappedRpc, CappedStream as S } from "capped-list"
import { Cause, Effect, Fiber, Latch, Layer, Option, Result, Stream } from "effect"
import { Busy } from "./api.ts"
import { clusterLayer } from "./cluster.ts"
import { all, Jobs, jobsLayer } from "./jobs.ts"
import { databaseFile, freePort } from "./processes.ts"

const gather = (stream) => S.runCollect(S.result(stream))
const whole = [all, Result.succeed("finished by runner")]
const ask = (id) => CappedRpc.callPersisted(Jobs, "one", "Resumable", { id })

/** Runs a test against a runner that does `plan[step]`, the first time that a job comes to that step. */
const withRunner = (plan, test) =>
  Effect.gen(function* () {
    const [file, steps] = [yield* databaseFile, []]
    const at = (_, step, from) =>
      Effect.suspend(() => {
        const name = from ? `start at ${from.count}` : step
        const planned = steps.includes(name) ? undefined : plan[name]
        steps.push(name)
        return planned ?? Effect.void
      })
    yield* Layer.build(Layer.provide(jobsLayer("runner", at), clusterLayer(file, yield* freePort)))
    const caller = Effect.map(Layer.build(clusterLayer(file)), Effect.provideContext)
    yield* Effect.gen(() => test({ caller, steps }))
  })

const once = ["start at 0", 0, 1, 2, 3, 4, 5, "commit"]

it.live("a call is stored as a success once its middleware has committed, and is not run again", () => {
  let committed = false
  const commit = Effect.andThen(
    Effect.sleep(50),
    Effect.sync(() => (committed = true))
  )
  return withRunner({ commit }, function* ({ caller, steps }) {
    const as = yield* caller
    const frames = (yield* as(Jobs.client))("one").Resumable({ id: "a" })
    expect([yield* gather(CappedRpc.call(frames)), committed]).toEqual([whole, true])
    // All that the cluster's own client gets of a call that is over is how it ended.
    expect(yield* Stream.runCollect(frames)).toEqual([])
    expect((yield* gather(CappedRpc.call(frames)))[1].failure).toMatchObject({ reason: "Truncated", count: 0 })
    expect(yield* as(gather(ask("a")))).toEqual(whole)
    expect(steps).toEqual(once)
  })
})

for (const [step, count] of [
  [3, 3],
  ["commit", 6]
]) {
  it.live(`a failure at step ${step} reaches the first caller and a later one, behind the elements`, () => {
    const busy = new Busy({ after: count })
    return withRunner({ [step]: Effect.fail(busy) }, function* ({ caller, steps }) {
      const as = yield* caller
      const failed = [all.slice(0, count), Result.fail(busy)]
      expect([yield* as(gather(ask("a"))), yield* as(gather(ask("a")))]).toEqual([failed, failed])
      expect(steps).toEqual(once.slice(0, once.indexOf(step) + 1))
    })
  })
}

it.live("callers that join a running call each get all of it, whoever acknowledges its replies", () => {
  const [reached, gate] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
  return withRunner({ 3: Effect.andThen(reached.open, gate.await) }, function* ({ caller, steps }) {
    const join = Effect.flatMap(caller, (as) => Effect.forkChild(as(gather(ask("a")))))
    const first = yield* join
    yield* reached.await
    const others = [yield* join, yield* join]
    yield* Effect.sleep(100)
    yield* gate.open
    expect(yield* Fiber.joinAll([first, ...others])).toEqual([whole, whole, whole])
    expect(steps).toEqual(once)
  })
})

it.live("an entity that is restarted after a defect goes on from its stored position", () =>
  withRunner({ 4: Effect.die("planned") }, function* ({ caller, steps }) {
    expect(yield* (yield* caller)(gather(ask("a")))).toEqual(whole)
    expect(steps).toEqual(["start at 0", 0, 1, 2, 3, 4, "start at 4", 4, 5, "commit"])
  })
)

it.live("a call that its caller stopped is not run again, and is an error for the next", () => {
  const closed = Latch.makeUnsafe()
  return withRunner({ 2: Effect.onInterrupt(Effect.never, () => closed.open) }, function* ({ caller, steps }) {
    const as = yield* caller
    const stopped = S.interruptWhen(ask("a"), Effect.repeat(Effect.sleep(10), { until: () => steps.includes(2) }))
    yield* as(S.runDrain(stopped))
    yield* closed.await
    const [elements, end] = yield* as(gather(ask("a")))
    expect([elements, end.failure.reason]).toEqual([[1n, 2n], "Truncated"])
    expect(steps).toEqual(["start at 0", 0, 1, 2])
  })
})

it.live("an uninterruptible call outlives its first caller, and the next gets all of it", () => {
  const gate = Latch.makeUnsafe()
  return withRunner({ 2: gate.await }, function* ({ caller, steps }) {
    const lasting = CappedRpc.callPersisted(Jobs, "one", "Lasting", { id: "a" })
    yield* (yield* caller)(S.runDrain(S.take(lasting, 1)))
    yield* gate.open
    expect(yield* (yield* caller)(gather(lasting))).toEqual(whole)
    expect(steps).toEqual(once)
  })
})

it.effect("resumable says so when it is given a call that is not an entity's", () =>
  Effect.gen(function* () {
    for (const payload of [undefined, { to: 1 }]) {
      const exit = yield* Effect.exit(Stream.runDrain(CappedRpc.resumable(() => S.emit(1))(payload)))
      expect(Cause.squash(exit.cause).message).toMatch(/handles calls of a cluster's Entity/)
    }
  })
)

it.effect("a stored element that is undefined is still the last one", () =>
  Effect.gen(function* () {
    const request = { lastSentChunkValue: Option.some({ _tag: "Next", value: undefined, count: 0 }) }
    const frames = yield* Stream.runCollect(CappedRpc.resumable((_, stored) => S.cap(stored))(request))
    expect(frames).toStrictEqual([{ _tag: "Cap", count: 1, value: { count: 1, last: Option.some(undefined) } }])
  })
)

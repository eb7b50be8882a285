// Cost is linear in the number of streams. What is counted is the work of the scheduler, so no test depends on speed.
import { CappedStream as S } from "capped-list"
import { Effect, Scheduler } from "effect"
import { expect, it } from "vitest"
import { clock } from "../../support/clock.ts"
import { upTo } from "../../support/probe.ts"

const unbounded = { concurrency: "unbounded" }
const inner = (n) => S.tap(S.make(n, n), () => Effect.yieldNow)
const drain = S.runForEach(() => Effect.yieldNow)
const drainAll = (streams) => Effect.forEach(streams, drain, unbounded)
const readers = (n, opening) => Effect.scoped(Effect.flatMap(opening, (one) => drainAll(Array(n).fill(one))))

const programs = {
  flatMap: (n) => drain(S.flatMap(S.range(1, n), inner, unbounded)),
  mergeAll: (n) => drain(S.mergeAll(upTo(n).map(inner))),
  switchMap: (n) => drain(S.switchMap(S.range(1, n), inner, unbounded)),
  mapEffect: (n) => drain(S.mapEffect(S.range(1, n), (i) => drain(inner(i)), unbounded)),
  callback: (n) => drain(S.callback((emit) => Effect.forEach(upTo(n), emit, unbounded))),
  share: (n) => readers(n, S.share(inner(0), { capacity: 1 })),
  broadcast: (n) => readers(n, S.broadcast(inner(0), { capacity: 1 })),
  broadcastN: (n) => Effect.scoped(Effect.flatMap(S.broadcastN(inner(0), { n, capacity: 1 }), drainAll)),
  record: (n) =>
    readers(
      n,
      Effect.map(S.record(inner(0)), (recording) => recording.from(0))
    )
}

/** How many tasks are scheduled, and how many times a fiber takes a step. */
const work = async (effect) => {
  let count = 0
  const dispatcher = Object.getPrototypeOf(new Scheduler.MixedScheduler().makeDispatcher())
  for (const [owner, method] of [
    [dispatcher, "scheduleTask"],
    [Scheduler.MixedScheduler.prototype, "shouldYield"]
  ]) {
    const real = owner[method]
    owner[method] = function (...args) {
      return (count++, real.apply(this, args))
    }
    effect = Effect.ensuring(
      effect,
      Effect.sync(() => (owner[method] = real))
    )
  }
  await Effect.runPromise(effect)
  return count
}

it.each(Object.entries(programs))("%s does five times the work for five times the streams", async (_, program) => {
  // Streams pause at every chance, as they do on a busy machine.
  clock.tick = 10
  const few = await work(program(400))
  expect(few).toBeGreaterThan(400)
  expect(await work(program(2000))).toBeLessThan(6.5 * few)
})

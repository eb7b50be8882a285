// On the same seeded input, each operator that uses time or shares a source gives the elements of its namesake in Stream.
import { CappedStream as S } from "capped-list"
import { Effect, Result, Schedule, Sink, Stream } from "effect"
import { expect, it } from "vitest"
import { seeded } from "../../support/random.ts"
import { upTo } from "../../support/probe.ts"
import { play, timeline, together, watch } from "../timeline.ts"

/** Waits are large and irregular, so that no two events fall on the same moment, where the order would be open. */
const wait = (random) => 1 + random.int(20_000)

const source = (random, { bursts = true, fails = true, length = 12 } = {}) => {
  const steps = random.array(length, (i) => [bursts && random.int(3) === 0 ? 0 : wait(random), i + 1])
  const ending = fails && random.int(4) === 0 ? Effect.fail("error") : Effect.void
  const last = wait(random)
  return (M) => timeline(steps, { M, ending, last })
}

const sometimes = (random) => (random.int(2) === 0 ? 0 : wait(random))
const failure = (end) => (Array.isArray(end) && end[0] === "error" ? end : "no failure")
const timed = (stream, busy) => Effect.map(watch(stream, { busy }), ({ end, seen }) => [seen, failure(end)])
const untimed = (stream, busy) => Effect.map(watch(stream, { busy }), ({ elements, end }) => [elements, failure(end)])

const fanOut = (random, split) => {
  const [from, capacity, busy] = [source(random), 1 + random.int(4), upTo(3).map(() => sometimes(random))]
  return (M) =>
    Effect.flatMap(split(M, from(M), capacity), (branches) => together(...branches.map((b, i) => untimed(b, busy[i]))))
}

/** Subscribers that come at different times while the source is open, and keep up with it. */
const subscribers = (random, name) => {
  const [from, late] = [source(random, { bursts: false }), upTo(3).map(() => wait(random))]
  const options = { capacity: 1 + random.int(4), strategy: random.pick(["suspend", "sliding", "dropping"]) }
  const replay = random.int(4)
  return (M) =>
    Effect.flatMap(M[name](outlasting(M, from(M)), { ...options, replay }), (shared) =>
      together(timed(shared), ...late.map((millis) => Effect.delay(timed(shared), millis)))
    )
}
const outlasting = (M, self) => M.ensuring(self, Effect.sleep(20_001))

const cases = {
  throttle: (random) => {
    const [from, busy] = [source(random), sometimes(random)]
    const options = {
      cost: ([n]) => n % 4,
      units: 1 + random.int(4),
      duration: wait(random) * 3,
      burst: random.pick([undefined, 0, 2, -99]),
      strategy: random.pick([undefined, "shape", "enforce"])
    }
    const rounded = ([seen, end]) => [seen.map(([time, a]) => [time.toFixed(2), a]), end]
    return (M) => Effect.map(timed(M.throttle(from(M), options), busy), rounded)
  },
  debounce: (random) => {
    const [from, duration, busy] = [source(random), wait(random), sometimes(random)]
    return (M) => timed(M.debounce(from(M), duration), busy)
  },
  schedule: (random) => {
    const [from, millis, busy] = [source(random), wait(random), sometimes(random)]
    const policy = random.pick([
      Schedule.spaced(millis),
      Schedule.fixed(millis),
      Schedule.exponential(1 + random.int(9)),
      Schedule.recurs(random.int(8)),
      Schedule.while(Schedule.spaced(millis), ({ input }) => input < 5)
    ])
    return (M) => timed(M.schedule(from(M), policy), busy)
  },
  switchMap: (random) => {
    const from = source(random)
    const inners = upTo(13).map(() => source(random, { fails: random.int(4) === 0, length: 4 }))
    const options = {
      concurrency: random.pick([undefined, 1, 2, 3, "unbounded"]),
      bufferSize: random.pick([undefined, 1])
    }
    // Inner streams that start at the same moment may take turns in any order.
    const byInner = ([seen, end]) => [seen.toSorted(([t1, [a]], [t2, [b]]) => t1 - t2 || a - b), end]
    return (M) => Effect.map(timed(M.switchMap(from(M), (n) => M.map(inners[n](M), (m) => [n, m]), options)), byInner)
  },
  zipLatest: (random) => {
    const [left, right] = upTo(2).map(() => source(random, { bursts: false, fails: false }))
    return (M) => timed(M.zipLatest(left(M), right(M)))
  },
  zipLatestWith: (random) => {
    const [left, right] = upTo(2).map(() => source(random, { bursts: false }))
    // Stream stops at an empty side, and so may miss the other's failure.
    const filled = (M, self) => M.concat(timeline([[1, 0]], { M }), self)
    return (M) => timed(M.zipLatestWith(filled(M, left(M)), filled(M, right(M)), (a, b) => a * 100 + b))
  },
  broadcast: (random) => subscribers(random, "broadcast"),
  share: (random) => subscribers(random, "share"),
  broadcastN: (random) => fanOut(random, (M, self, capacity) => M.broadcastN(self, { n: 3, capacity })),
  partition: (random) =>
    fanOut(random, (M, self, capacity) =>
      M.partition(self, (n) => (n % 3 === 0 ? Result.fail(-n) : Result.succeed(n)), { capacity })
    ),
  tapSink: (random) => {
    const [from, stopAt, failAt] = [source(random, { bursts: false }), random.int(20), random.int(20)]
    return (M) =>
      Effect.suspend(() => {
        const sunk = []
        const sink = Sink.forEachWhile((n) =>
          n === failAt ? Effect.fail("error") : Effect.succeed(sunk.push(n) !== stopAt)
        )
        return Effect.map(untimed(M.tapSink(from(M), sink)), (result) => [result, sunk])
      })
  }
}

it.each(Object.entries(cases))("%s gives Stream's elements", async (_, make) => {
  const results = new Set()
  for (const seed of upTo(30)) {
    const program = make(seeded(seed * 7919))
    const ours = await play(program(S))
    expect({ seed, result: ours }).toEqual({ seed, result: await play(program(Stream)) })
    results.add(JSON.stringify(ours))
  }
  expect(results.size).toBeGreaterThan(10)
})

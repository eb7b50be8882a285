// What is done to the servers and their database. Each fault leaves three runners behind.
import { Effect } from "effect"

/** `lease` is how long a runner may stand still, in milliseconds. */
export const makeFaults = (fleet, random, lease, say) => {
  const { postgres, proxy } = fleet
  const victim = () => random.pick(fleet.servers())

  const replace = Effect.fnUntraced(function* (signal) {
    const [server, isInPlace] = [victim(), random.int(2) === 0]
    say(`${signal} to ${server.pid}, which ends after ${yield* server.end(signal)} ms`)
    yield* Effect.sleep(random.int(1500))
    say(
      `${(yield* fleet.start(isInPlace ? server.place : undefined)).pid} starts in ${isInPlace ? "its" : "a new"} place`
    )
  })

  const freeze = Effect.fnUntraced(function* (millis) {
    const server = victim()
    say(`${server.pid} freezes for ${Math.round(millis)} ms`)
    yield* server.freeze(millis)
  })

  const join = Effect.fnUntraced(function* (stay = 3000) {
    const server = yield* fleet.start()
    say(`${server.pid} joins`)
    yield* Effect.sleep(stay)
    say(`${server.pid} leaves after ${yield* server.end("SIGTERM")} ms`)
  })

  const outage = Effect.fnUntraced(function* (millis) {
    say(`Postgres is down for ${millis} ms`)
    yield* postgres.stop
    yield* Effect.sleep(millis)
    yield* postgres.start
    yield* fleet.untilReachable
  })

  const brief = [
    () => replace("SIGKILL"),
    () => replace("SIGTERM"),
    () => freeze(lease * 1.5),
    () => freeze(lease * 0.9),
    () => freeze(lease / 3),
    () => Effect.all([freeze(lease / 3), join()], { concurrency: 2 }),
    () => join(),
    () => Effect.sync(() => (say("Connections are cut"), proxy.cut(() => Math.random() < 0.7))),
    () => outage(200 + random.int(lease * 1.5))
  ]

  const long = [
    // The runners are held back, so the new one finds that all their leases have run out.
    Effect.fnUntraced(function* () {
      yield* outage(lease + 15_000)
      const held = fleet.servers().map((server) => server.freeze(6000))
      yield* Effect.all([...held, join(30_000)], { concurrency: "unbounded" })
    }),
    Effect.fnUntraced(function* () {
      say("A failover leaves the connections open and mute")
      proxy.mute()
      yield* join(lease + 25_000)
    })
  ]

  return { brief, long }
}

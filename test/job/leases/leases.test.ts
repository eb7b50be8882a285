// Who is alive: a lease in the database, and nothing else.
import { join } from "node:path"
import { CappedJob } from "capped-list"
import { Effect, Latch, Layer } from "effect"
import { describe, expect, it } from "vitest"
import { freePort, startProcess } from "../../rpc/processes.ts"
import { all, ending, transaction } from "../database/count.ts"
import { startProxy } from "../database/proxy.ts"
import { cluster, sql } from "../database/support.ts"
import { clientOf } from "../databases.ts"
import { leased, onPostgres, single } from "../engines.ts"
import { eventually, reach } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { audit, boot, define, Other, renewal, running, withDatabases, Work, working } from "./support.ts"

const { onEach, withUrl } = withDatabases()
const short = { leaseDuration: 750 }
const leases = Effect.map(sql("SELECT runner FROM capped_job_runners"), ({ length }) => length)

onEach((test) => {
  it(
    "when a lease runs out another runner takes its jobs, and the old attempts are fenced off",
    test(function* (client) {
      const plain = () => working("plain", { job: Other, resumes: false })
      const [one, two] = [working("one"), working("two")]
      const first = yield* boot(leased(client, short), [one, plain()])
      const [id, lost] = yield* first.use(all([running(), running(0, Other)]))
      const second = yield* boot(leased(client, short), [two, plain()])
      yield* first.freeze
      yield* second.use(reach(Work, id, 2))
      expect(yield* second.use(ending(Other, lost))).toMatchObject([["plain"], { reason: "Lost" }])
      yield* all([one.open, first.thaw])
      yield* eventually(() => first.outcomes().length === 2)
      expect([first.outcomes(), (yield* second.use(Work.status(id))).state]).toEqual([
        ["Replaced", "Replaced"],
        "Running"
      ])
      yield* two.open
      expect(yield* first.use(ending(Work, id))).toEqual([["one", "two"], "end"])
      // It has a lease again.
      yield* second.close
      expect(yield* first.use(Effect.flatMap(Work.start(1), (id) => ending(Work, id)))).toEqual([["one"], "end"])
    })
  )

  it(
    "a lease that ran out is renewed if no one took its jobs, though a runner of another name has ended it",
    test(function* (client) {
      const one = working("one", { resumes: false })
      const first = yield* boot(leased(client, short), one)
      const id = yield* first.use(running())
      const other = yield* boot(leased(client, short), working("other", { job: Other }))
      yield* first.freeze
      yield* other.use(eventually(leases, (count) => count === 1))
      yield* all([first.sends(audit, 1), first.thaw])
      yield* other.use(eventually(leases, (count) => count === 2))
      yield* one.open
      expect([yield* other.use(ending(Work, id)), one.begun]).toEqual([[["one"], "end"], [0]])
    })
  )

  it(
    "a job that is quiet for several leases stays with its runner",
    test(function* (client) {
      const [one, engine] = [working("one"), leased(client, { leaseDuration: 900, pollInterval: 1000 })]
      const id = yield* (yield* boot(engine, one)).use(running())
      const second = yield* boot(engine, working("two"), { reconnect: 1 })
      yield* Effect.andThen(second.sends(renewal, 31), one.open)
      expect(yield* second.use(ending(Work, id))).toEqual([["one"], "end"])
    })
  )

  it(
    "each runner is judged by its own leaseDuration",
    test(function* (client) {
      const one = working("one")
      const first = yield* boot(leased(client), one)
      const id = yield* first.use(running())
      yield* first.freeze
      const second = yield* boot(leased(client, { leaseDuration: 60 }), working("two"), { reconnect: 1 })
      yield* second.sends(renewal, 25)
      yield* all([one.open, first.thaw])
      expect(yield* second.use(ending(Work, id))).toEqual([["one"], "end"])
    })
  )

  it(
    "a `runner` takes over from its predecessor at once, and from no one in another place or in none",
    test(function* (client) {
      const at = (runner, jobs) => boot(leased(client, { runner, leaseDuration: "1 hour" }), jobs)
      const ids = []
      for (const [n, place] of ["pod-0", "pod-1", undefined].entries()) {
        const { freeze, use } = yield* at(place, working(String(place), { concurrency: 1 }))
        ids.push(yield* use(running(n)))
        yield* freeze
      }
      const [stranger, successor] = [working("stranger"), working("successor")]
      yield* (yield* at(undefined, stranger)).close
      const { use } = yield* at("pod-0", successor)
      yield* successor.open
      expect(yield* use(ending(Work, ids[0]))).toEqual([["pod-0", "successor"], "end"])
      expect([stranger.begun, successor.begun, (yield* use(Work.counts())).Running]).toEqual([[], [0], 2])
    })
  )

  it(
    "a process that implements nothing ends no lease, though it has the same `runner`",
    test(function* (client) {
      const one = working("one")
      const first = yield* boot(leased(client, { runner: "pod" }), one)
      const id = yield* first.use(running())
      const web = yield* boot(leased(client, { runner: "pod" }))
      expect(yield* web.use(leases)).toBe(1)
      yield* one.open
      expect(yield* web.use(ending(Work, id))).toEqual([["one"], "end"])
    })
  )

  it(
    "two live processes with one `runner` are warned of",
    test(function* (client) {
      const twin = () => boot(leased(client, { runner: "pod", ...short }), working("twin"))
      for (const { logs } of [yield* twin(), yield* twin()]) expect(yield* logs(/^Warn/)).toMatch('the runner "pod"')
    })
  )

  it(
    "layerSingle is one place for each name",
    test(function* (client) {
      const [work, other, next] = [working("work"), working("other", { job: Other }), working("next")]
      const first = yield* boot(single(client), work)
      const second = yield* boot(single(client), other)
      const ids = yield* second.use(all([running(), running(0, Other)]))
      yield* first.freeze
      const { use } = yield* boot(single(client), next)
      yield* all([next.open, other.open])
      expect(yield* use(all([ending(Work, ids[0]), ending(Other, ids[1])]))).toEqual([
        [["work", "next"], "end"],
        [["other"], "end"]
      ])
    })
  )
})

describe.skipIf(lacksPostgres)("on Postgres", () => {
  it(
    "all three layers share a database, and none takes a job from a live runner in another place",
    withUrl(function* (url) {
      const engines = [single, (client) => cluster(client, { entityTerminationTimeout: 50 }), leased]
      const [runners, ids] = [[], []]
      for (const [n, engine] of engines.entries()) {
        const jobs = working(`runner ${n}`, { resumes: false, concurrency: 1 })
        runners.push({
          jobs,
          engine,
          ...(yield* boot(engine(clientOf(url)), jobs, { audit: 200, reconnect: 1 }))
        })
        ids.push(yield* runners[0].use(running(n)))
      }
      // Nor does one that comes later. layerSingle starts again, once its own job has ended.
      yield* runners[0].jobs.open
      expect(yield* runners[0].use(ending(Work, ids[0]))).toEqual([["runner 0"], "end"])
      yield* runners[0].close
      const { sends, use } = yield* boot(single(clientOf(url)), working("again"), { audit: 200 })
      yield* all([sends(audit, 2), runners[1].sends(audit, 2), runners[2].sends(audit, 2)])
      yield* all(runners.map(({ jobs }) => jobs.open))
      expect(yield* use(all(ids.map((id) => ending(Work, id))))).toEqual(ids.map((_, n) => [[`runner ${n}`], "end"]))
    })
  )

  it(
    "layerCluster's place is its address, and its lease is shardLockExpiration",
    withUrl(function* (url) {
      const port = yield* freePort
      const first = yield* boot(
        leased(clientOf(url), { runner: `127.0.0.1:${port}`, leaseDuration: "1 hour" }),
        working("one")
      )
      const id = yield* first.use(running())
      yield* first.freeze
      const { use } = yield* boot(onPostgres(url, port, "1 minute"), working("two"))
      expect((yield* use(reach(Work, id, 2))).last.value).toBe("two")
      // It lasts two renewals longer.
      expect(yield* use(sql("SELECT CAST(duration AS INTEGER) FROM capped_job_runners"))).toEqual([
        { duration: 68_000 }
      ])
    })
  )

  it(
    "time in which the database was away counts against no one, and `health` shows it",
    withUrl(function* (url) {
      const [proxies, one] = [[yield* startProxy(url), yield* startProxy(url)], working("one", { resumes: false })]
      const behind = (proxy, jobs) => boot(leased(clientOf(proxy.url), { leaseDuration: 1500 }), jobs)
      const first = yield* behind(proxies[0], one)
      const id = yield* first.use(running())
      const second = yield* behind(proxies[1], working("two", { resumes: false }))
      const web = yield* behind(proxies[1])
      const connected = (is) => (one) => one.use(eventually(CappedJob.health, ({ connected }) => connected === is))
      // Long enough to be a judge.
      yield* second.sends(renewal, 17)
      for (const proxy of proxies) proxy.down()
      yield* all([first, second, web].map(connected(false)))
      yield* Effect.sleep(1800)
      proxies[1].up()
      yield* Effect.andThen(connected(true)(second), second.sends(renewal, 2))
      proxies[0].up()
      yield* all([first, web].map(connected(true)))
      yield* one.open
      expect(yield* web.use(ending(Work, id))).toEqual([["one"], "end"])
    })
  )

  it(
    "a cut-off job whose row is locked when layerSingle starts is taken over later",
    withUrl(function* (url) {
      const first = yield* boot(single(clientOf(url)), working("one"))
      const id = yield* first.use(running())
      yield* first.freeze
      const [locked, commit, two] = [Latch.makeUnsafe(), Latch.makeUnsafe(), working("two")]
      const lock = transaction(Effect.all([sql("SELECT 1 FROM capped_jobs FOR UPDATE"), locked.open, commit.await]))
      yield* Effect.andThen(Effect.forkScoped(Effect.provide(lock, Layer.fresh(clientOf(url)))), locked.await)
      const { use } = yield* boot(single(clientOf(url)), two, { audit: 100 })
      yield* two.open
      expect(yield* use(Effect.flatMap(Work.start(1), (id) => ending(Work, id)))).toEqual([["two"], "end"])
      yield* commit.open
      expect(yield* use(ending(Work, id))).toEqual([["one", "two"], "end"])
    })
  )

  it(
    "stalls shorter than the lease are harmless, however short the gaps between them, and a longer one is logged",
    withUrl(function* (url) {
      // For the default lease: `LEASE_MILLIS=30000 npm test -- leases.test -t stalls --testTimeout=200000`.
      const lease = Number(process.env.LEASE_MILLIS ?? 2400)
      const judge = yield* boot(leased(clientOf(url), { leaseDuration: lease, pollInterval: 1000 }), [], {
        reconnect: 1
      })
      /** Gives the ends of a job that blocks a process of its own, and of its neighbour. */
      const stall = Effect.fnUntraced(
        function* (name, ...how) {
          const job = define(name)
          const { lines, send, signal } = yield* startProcess(
            join(import.meta.dirname, "stalling.ts"),
            url,
            name,
            ...how
          )
          const ids = yield* all([running(0, job), running(1, job)])
          yield* Layer.build(working("judge", { job, resumes: false }).layer)
          if (name === "Frozen") signal("SIGSTOP")
          else send("begin")
          const ends = yield* all(ids.map((id) => ending(job, id)))
          return { lines, signal, ends: ends.map(([, end]) => end.reason ?? end) }
        },
        (effect) => judge.use(effect)
      )
      const [long, ...harmless] = yield* all([
        stall("Frozen", lease / 2),
        ...["element", "yieldNow", "sleep"].map((gap) => stall(gap, lease, (2 * lease) / 3, 5, gap))
      ])
      expect(harmless).toMatchObject(Array(3).fill({ lines: ["ready"], ends: ["end", "end"] }))
      expect(long.ends).toEqual(["Lost", "Lost"])
      long.signal("SIGCONT")
      expect(yield* eventually(() => long.lines.find((line) => line.includes("stood still")))).toMatch(
        /for \d+\.\d seconds.*leaseDuration/
      )
    })
  )
})

// The example's server without a browser. servePage.test.ts and test/http/browser.slow.test.ts have its page.
import { once } from "node:events"
import { request } from "node:http"
import { CappedList, CappedStream } from "capped-list"
import { Effect, Exit, Scope } from "effect"
import { afterAll, beforeAll, expect, it } from "vitest"
import { schemas, snapshots } from "../../scratchpad/serve/jobs.ts"
import { get, live, outcome } from "../http/support.ts"
import { clock } from "../support/clock.ts"
import { node } from "../support/project.ts"
import { exampleServer } from "./serve.process.ts"

const scope = Scope.makeUnsafe()
let server
beforeAll(async () => void (server = await Effect.runPromise(Scope.provide(exampleServer, scope))))
afterAll(() => Effect.runPromise(Scope.close(scope, Exit.void)))

const post = (json, init) => fetch(`${server.url}/jobs`, { method: "POST", body: JSON.stringify(json), ...init })
const start = async (json) => (await post(json)).json()
const watch = (job) =>
  live(function* () {
    return yield* outcome(get(job.events, schemas))
  })()

it("listens on loopback, and a job's URL gives its snapshots and its result any number of times", async () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  const response = await post({ packages: ["effect@3"] })
  const job = await response.json()
  expect([response.status, response.headers.get("location")]).toEqual([201, job.url])
  const [snapshots, result] = await watch(job)
  expect(result).toEqual({ status: "Solved", lines: [expect.stringMatching(/^effect@3\./)] })
  expect(snapshots.at(-1).latest).toBe(`trying ${result.lines[0]}`)
  expect(await watch(job)).toEqual([snapshots, result])
  expect((await watch(await start({ pigeons: 4 })))[1].status).toBe("No solution")
})

it("three million steps in a minute are five snapshots a second, of which the last has the exact count", () => {
  const step = { _tag: "Trying", id: "a@1.0.0", depth: 0 }
  clock.tick = 0
  const steps = CappedList.map(CappedList.range(1, 3_000_000), (n) => ((clock.now += n % 50 === 0 ? 1 : 0), step))
  const [taken] = CappedList.collect(CappedList.via(steps, snapshots))
  expect(taken.length).toBeGreaterThanOrEqual(300)
  expect(taken.length).toBeLessThanOrEqual(302)
  expect(taken.at(-1)).toEqual({ steps: 3_000_000, latest: "trying a@1.0.0" })
})

it("refuses bad and large requests, and those of other sites", async () => {
  const said = async (response) => [response.status, await response.text()]
  expect(await said(await post({ packages: ["nothing"] }))).toEqual([400, "The index has no package nothing\n"])
  for (const json of [{ packages: [] }, { pigeons: 21 }, "text", undefined])
    expect(await said(await post(json))).toEqual([400, expect.stringMatching(/^Send \{/)])
  const large = { packages: Array(1000).fill("effect") }
  expect((await post(large)).status).toBe(413)
  const chunked = { body: new Blob([JSON.stringify(large)]).stream(), duplex: "half" }
  expect((await post(large, chunked)).status).toBe(400)
  expect((await fetch(`${server.url}/jobs/none/events`)).status).toBe(404)
  expect((await post({ pigeons: 2 }, { headers: { origin: "http://other.test" } })).status).toBe(403)
  const [renamed] = await once(request(server.url, { headers: { host: "other.test" } }).end(), "response")
  expect(renamed.resume().statusCode).toBe(403)
})

it("runs four jobs at once, and keeps the last twenty that ended", async () => {
  const jobs = []
  for (let i = 0; i < 4; i++) jobs.push(await start({ pigeons: 20 }))
  expect((await post({ pigeons: 2 })).status).toBe(429)
  for (const job of jobs) {
    await fetch(`${job.url}/stop`, { method: "POST" })
    expect((await watch(job))[1]).toEqual({ status: "Stopped", lines: [] })
  }
  for (let i = 0; i < 17; i++) await watch(await start({ pigeons: 2 }))
  const statuses = await Promise.all(jobs.map(async (job) => (await fetch(job.events, { method: "HEAD" })).status))
  expect(statuses).toEqual([404, 200, 200, 200])
})

it("lists a search that is stopped after 42 later ones have ended", async () => {
  const long = await start({ pigeons: 20 })
  for (let i = 0; i < 14; i++) await Promise.all([1, 2, 3].map(async () => watch(await start({ pigeons: 1 }))))
  await fetch(`${long.url}/stop`, { method: "POST" })
  await watch(long)
  const { jobs } = await (await fetch(`${server.url}/searches`)).json()
  expect([jobs.length, jobs.at(-1)]).toMatchObject([20, { problem: { pigeons: 20 }, status: "Stopped" }])
})

it("says so if its port is taken", async () => {
  const { code, stderr } = await node(["scratchpad/serve/main.ts", "--port", new URL(server.url).port])
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^Cannot listen on port \d+; .*EADDRINUSE.*\n$/)])
})

it(
  "ends on Ctrl-C, with a job running and a reader connected",
  live(function* () {
    const exited = once(server.child, "exit")
    const job = yield* Effect.promise(() => start({ pigeons: 20 }))
    let signalled = false
    const interrupt = Effect.sync(() => (signalled ||= server.child.kill("SIGINT")))
    const [, error] = yield* outcome(CappedStream.tap(get(job.events, schemas), () => interrupt))
    expect(error).toBeInstanceOf(Error)
    expect(yield* Effect.promise(() => exited)).toEqual([130, null])
  })
)

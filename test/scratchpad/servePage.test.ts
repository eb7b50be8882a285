// The page of the example's server, in Chromium.
import { CappedJob, CappedStream } from "capped-list"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Effect, Layer, Logger } from "effect"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { schemas, Search } from "../../scratchpad/serve/jobs.ts"
import { lacksChromium, launchBrowser } from "../http/browser.ts"
import { get, live, outcome, proxy } from "../http/support.ts"
import { lacksPostgres, startPostgres } from "../job/postgres.ts"
import { databaseFile, freePort } from "../rpc/processes.ts"
import { exampleServer, serverWith } from "./serve.process.ts"

let browser

/** Runs in the page. A search keeps a core busy for as long as a test waits for the next poll. */
const pollQuickly = () => {
  const { setTimeout } = globalThis
  globalThis.setTimeout = (run, millis, ...rest) => setTimeout(run, millis === 1000 ? 200 : millis, ...rest)
}

/** Runs `body` with a new tab, whose scripts must not throw. */
const inTab = (body) =>
  Effect.promise(async () => {
    const [page, errors] = [await browser.newPage(), []]
    page.on("pageerror", (error) => errors.push(error))
    await page.addInitScript(pollQuickly)
    try {
      await body(page)
      expect(errors).toEqual([])
    } finally {
      await page.close()
    }
  })

const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 20 })
/** The text that can be seen. */
const shown = (page, selector) => async () =>
  (
    await page
      .locator(`${selector}:visible`)
      .allInnerTexts()
      .catch(() => [])
  )
    .join("\n")
    .trim()
const hasStatus = (page, status) => eventually(shown(page, "#status")).toBe(status)
const steps = async (page) => Number((await page.textContent("#steps")).replaceAll(",", ""))
const countsOn = async (page) => eventually(() => steps(page)).toBeGreaterThan(await steps(page))
const solve = (page, names) => page.fill("#names", names).then(() => page.click("#packages button"))

const focused = (page) => page.evaluate(() => document.activeElement.innerText)
const alerts = (page) => shown(page, "[role=alert]")

/** Two clicks on one spot, of which the second comes once the first has had its effect. */
const clickTwice = async (page, selector, status) => {
  const { x, y } = await page.locator(selector).boundingBox()
  await page.mouse.click(x + 20, y + 10)
  await hasStatus(page, status)
  const requests = []
  page.on("request", (request) => requests.push(request.method()))
  await page.mouse.click(x + 20, y + 10)
  await page.waitForResponse(/details/)
  expect(requests).not.toContain("POST")
}

const start = async ({ url }, json) => {
  const response = await fetch(`${url}/jobs`, { method: "POST", body: JSON.stringify(json) })
  return new URL((await response.json()).url).pathname
}
const listed = async ({ url }) => (await (await fetch(`${url}/searches`)).json()).jobs

describe.skipIf(lacksChromium)("the page", () => {
  beforeAll(async () => void (browser = await launchBrowser()))
  afterAll(() => browser.close())

  it(
    "reads requests as the command line does, shows each job's own, and shows an error alone",
    live(function* () {
      const server = yield* exampleServer
      yield* inTab(async (page) => {
        await page.goto(server.url)
        await solve(page, "   ")
        await eventually(shown(page, "#problem")).toBe("Enter at least one package.")
        await solve(page, "vite@5")
        await eventually(() => page.title()).toBe("Solved: vite@5 – Solver")
        expect(await page.inputValue("#names")).toBe("vite@5")

        await solve(page, "vite vitest effect@>=3 <4 || 4,@effect/vitest")
        await eventually(() => page.title()).toBe("Solved: vite, vitest, effect@>=3 <4 || 4, @effect/vitest – Solver")
        await page.goBack({ waitUntil: "commit" })
        await eventually(() => page.title()).toBe("Solved: vite@5 – Solver")
        expect(await page.inputValue("#names")).toBe("vite@5")

        await solve(page, "vite @5 effect @ 4")
        await eventually(() => page.title()).toBe("Solved: vite @5, effect @ 4 – Solver")

        await solve(page, "vite react")
        await eventually(shown(page, "#problem")).toBe("The index has no package react")
        expect(await shown(page, "#known")()).toMatch(/^The packages in the index are .*@effect\/vitest/)
        await page.waitForResponse(/details/)
        expect(await page.isVisible("#job")).toBe(false)

        await page.goto(server.url + (await start(server, { packages: ["effect@3"] })))
        await eventually(shown(page, "#progress")).toBe("1 step")
        expect(await page.inputValue("#names")).toBe("effect@3")

        const odd = [`${new URL(page.url()).pathname};`, "/jobs/%zz", `/jobs/${"a".repeat(200)}`]
        for (const path of ["/jobs/none", "/jobs", "/jobs/none/more", ...odd]) {
          expect((await page.goto(server.url + path)).status()).toBe(404)
          await eventually(shown(page, "#missing h2")).toBe("There is no such job")
          expect([await page.title(), await page.isVisible("#job")]).toEqual(["No such job – Solver", false])
        }
        await page.click("#missing a")
        await eventually(() => page.title()).toBe("Solver")
      })
    })
  )

  it(
    "starts one job for two clicks, and lists the searches with a link and Stop, at any text size",
    live(function* () {
      const server = yield* exampleServer
      yield* inTab(async (page) => {
        await page.goto(server.url)
        await page.evaluate(() => [1, 2].forEach(() => document.querySelector("#pigeons button").click()))
        await hasStatus(page, "Running")
        await Promise.all([page.waitForEvent("load"), page.click("#pigeons button")])
        expect(await listed(server)).toHaveLength(1)

        for (const pigeons of [13, 14, 15]) await start(server, { pigeons })
        await page.fill("#count", "16")
        await page.click("#pigeons button")
        await eventually(shown(page, "#problem")).toMatch(/^4 searches are running already/)
        await eventually(shown(page, "li span")).toBe(Array(4).fill("Running").join("\n"))

        await page.setViewportSize({ width: 320, height: 640 })
        const isCut = () => {
          document.documentElement.style.fontSize = "200%"
          return Array.from(document.querySelectorAll("html, button")).some((e) => e.scrollWidth > e.clientWidth)
        }
        expect(await page.evaluate(isCut)).toBe(false)

        await page.getByRole("button", { name: "Stop 14 pigeons" }).click()
        await eventually(shown(page, "li span")).toBe("Running\nStopped\nRunning\nRunning")
        await page.getByRole("link", { name: "14 pigeons" }).click()
        await eventually(() => page.title()).toBe("Stopped: 14 pigeons – Solver")
        expect(await page.inputValue("#count")).toBe("14")
      })
    })
  )

  it(
    "keeps a running job through a bad request, a second click and a key, and drops a refusal with its reason",
    live(function* () {
      const server = yield* exampleServer
      yield* inTab(async (page) => {
        const solved = await start(server, { packages: ["effect@3"] })
        await page.goto(server.url + (await start(server, { pigeons: 20 })))
        await hasStatus(page, "Running")
        await solve(page, "react")
        await eventually(alerts(page)).toBe("The index has no package react")
        expect(await shown(page, "#request")()).toBe("20 pigeons")

        await clickTwice(page, "#stop", "Stopped")
        await clickTwice(page, "#retry", "Running")
        await page.press("#stop", "Enter")
        await hasStatus(page, "Stopped")
        expect(await focused(page)).toBe("Stop")

        await page.goto(server.url + solved)
        const running = await Promise.all([1, 2, 3, 4].map(() => start(server, { pigeons: 19 })))
        await solve(page, "vite")
        await eventually(alerts(page)).toMatch(/^4 searches are running already/)
        await page.waitForResponse(/details/)
        expect([await shown(page, ":is(#request, #status)")(), await alerts(page)()]).toEqual([
          "effect@3\nSolved",
          expect.stringMatching(/^4 searches/)
        ])
        for (const path of running.slice(1)) await fetch(`${server.url}${path}/stop`, { method: "POST" })
        await eventually(alerts(page)).toBe("")

        await eventually(shown(page, "li button")).toBe("Stop")
        await page.press("li button:visible", "Enter")
        await eventually(shown(page, "li span")).not.toMatch(/Running|Stopping/)
        expect(await focused(page)).toBe("Stop")
        expect(await shown(page, "li time")()).toMatch(/^(\d+:\d\d:\d\d.*\n?){6}$/)
      })
    })
  )

  it(
    "stops a job that is open in seven tabs",
    live(function* () {
      const server = yield* exampleServer
      yield* inTab(async (page) => {
        await page.goto(server.url + (await start(server, { pigeons: 20 })))
        const tabs = [page]
        // Tabs that a page opens share its connections.
        while (tabs.length < 7) {
          const [tab] = await Promise.all([page.waitForEvent("popup"), page.evaluate(() => void open(location.href))])
          await hasStatus(tab, "Running")
          tabs.push(tab)
        }
        await countsOn(tabs[6])
        await tabs[6].click("#stop")
        for (const tab of tabs) await hasStatus(tab, "Stopped")
      })
    })
  )

  it(
    "says that it has lost contact when its connection is cut or the server is paused, and goes on afterwards",
    live(function* () {
      const server = yield* exampleServer
      const through = yield* proxy(server.url)
      yield* inTab(async (page) => {
        await page.clock.install()
        await page.goto(through.url + (await start(server, { pigeons: 20 })))
        const isBack = async () => {
          await hasStatus(page, "Running")
          expect(await shown(page, "#contact")()).toBe("")
          await countsOn(page)
        }
        await isBack()

        through.refusing = true
        through.cutAll()
        await eventually(shown(page, "#contact")).toMatch(/lost contact/)
        through.refusing = false
        await page.waitForResponse(/events/)
        await isBack()

        server.child.kill("SIGSTOP")
        // The first jump starts a request, if none is waiting yet.
        for (const millis of [10_000, 15_000, 15_000]) await page.clock.fastForward(millis)
        await expect.poll(shown(page, "#contact"), { timeout: 8000 }).toMatch(/lost contact/)
        await hasStatus(page, "Reconnecting")
        server.child.kill("SIGCONT")
        await isBack()
      })
    })
  )

  it(
    "says why a search is lost, tries it again, says how far it has caught up, and keeps a stop through a reload",
    live(function* () {
      const [port, filename] = [yield* freePort, yield* databaseFile]
      // A runner with no `resume` loses its job. The count is one that the server will not catch up with.
      const stored = CappedStream.fromIterable([{ steps: 1e12, latest: "" }])
      const Losing = Search.toLayer(() =>
        CappedStream.flatMapCap(stored, () => CappedStream.fromEffectCap(Effect.never))
      )
      const id = yield* Search.start({ problem: { pigeons: 20 } }).pipe(
        Effect.tap((id) => CappedStream.runDrain(CappedStream.take(Search.watch(id), 1))),
        Effect.provide(
          Layer.provideMerge(Losing, CappedJob.layerSingle).pipe(
            Layer.provide([SqliteClient.layer({ filename }), Logger.layer([])])
          )
        )
      )
      const server = serverWith("--port", port, "--data", filename)
      const [first, scope] = [yield* server, yield* Effect.context()]
      yield* inTab(async (page) => {
        await page.goto(`${first.url}/jobs/${id}`)
        await hasStatus(page, "Lost")
        expect(await shown(page, "#result")()).toMatch(/^Its server went down/)
        await page.click("#retry")
        await hasStatus(page, "Catching up")
        await eventually(shown(page, "li span")).toBe("Catching up")
        const retaken = async () => Number((await page.textContent("#note")).replace(/\D/g, ""))
        await eventually(retaken).toBeGreaterThan(await retaken())
        expect([await steps(page), await page.isVisible("progress")]).toEqual([1e12, true])

        first.child.kill("SIGKILL")
        await page.click("#stop")
        await eventually(shown(page, "#contact")).toMatch(/^The server cannot be reached\. The stop will be sent/)
        await page.goto("about:blank")
        await Effect.runPromiseWith(scope)(server)
        await page.goto(`${first.url}/jobs/${id}`)
        await hasStatus(page, "Stopped")
        expect(await shown(page, "[role=alert]")()).toBe("")
      })
    })
  )

  it.skipIf(lacksPostgres)(
    "with two servers on Postgres, lists, watches and stops at one a job that the other started, through an outage of the database",
    live(function* () {
      const postgres = yield* startPostgres()
      const server = Effect.flatMap(freePort, (port) =>
        serverWith("--port", 0, "--database", postgres.url, "--runner-port", port)
      )
      const [one, other] = yield* Effect.all([server, server], { concurrency: 2 })
      yield* inTab(async (page) => {
        await page.goto(one.url)
        await page.click("#pigeons button")
        await hasStatus(page, "Running")
        await page.goto(other.url)
        await page.getByRole("link", { name: "12 pigeons" }).click()
        await hasStatus(page, "Running")
        await countsOn(page)
        const { pathname } = new URL(page.url())
        const watch = (server) =>
          live(function* () {
            return yield* outcome(get(`${server.url}${pathname}/events`, schemas))
          })()

        await Effect.runPromise(postgres.stop)
        await eventually(alerts(page)).toBe(
          "The database cannot be reached. The page has lost contact, and keeps trying."
        )
        await hasStatus(page, "Reconnecting")
        await solve(page, "vite")
        await eventually(alerts(page)).toBe("The database cannot be reached. Try again when it is back.")
        await Effect.runPromise(postgres.start)
        await eventually(alerts(page)).toBe("")
        await hasStatus(page, "Running")
        await countsOn(page)

        const seen = watch(other)
        await page.click("#stop")
        await hasStatus(page, "Stopped")
        expect(await listed(one)).toMatchObject([{ status: "Stopped", steps: await steps(page) }])
        expect((await seen)[1]).toEqual({ status: "Stopped", lines: [] })
        expect(await watch(one)).toEqual(await seen)
      })
    })
  )
})

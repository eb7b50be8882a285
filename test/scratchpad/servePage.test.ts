// The page of the example's server, in Chromium.
import { CappedJob, CappedStream } from "capped-list"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Effect, Layer, Logger } from "effect"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { Search } from "../../scratchpad/serve/jobs.ts"
import { lacksChromium, launchBrowser } from "../http/browser.ts"
import { live, proxy } from "../http/support.ts"
import { lacksPostgres, startPostgres } from "../job/postgres.ts"
import { databaseFile, freePort } from "../rpc/processes.ts"
import { exampleServer, serverWith } from "./serve.process.ts"

let browser

/** Runs `body` with a new tab, whose scripts must not throw. */
const inTab = (body) =>
  Effect.promise(async () => {
    const [page, errors] = [await browser.newPage(), []]
    page.on("pageerror", (error) => errors.push(error))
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

        await solve(page, "vite react")
        await eventually(shown(page, "#problem")).toBe("The index has no package react")
        expect(await shown(page, "#known")()).toMatch(/^The packages in the index are .*@effect\/vitest/)
        await page.waitForResponse(/details/)
        expect(await page.isVisible("#job")).toBe(false)

        await page.goto(server.url + (await start(server, { packages: ["effect@3"] })))
        await eventually(shown(page, "#progress")).toBe("1 step")
        expect(await page.inputValue("#names")).toBe("effect@3")

        for (const path of ["/jobs/none", "/jobs", "/jobs/none/more"]) {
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
    "says why a search is lost, tries it again, says that it is catching up, and stops it while the server is down",
    live(function* () {
      const [port, filename] = [yield* freePort, yield* databaseFile]
      // A runner with no `resume` loses its job. The count is one that the server will not catch up with.
      const steps = CappedStream.fromIterable([{ steps: 1e12, latest: "" }])
      const Losing = Search.toLayer(() =>
        CappedStream.flatMapCap(steps, () => CappedStream.fromEffectCap(Effect.never))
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

        first.child.kill("SIGKILL")
        await page.click("#stop")
        await eventually(shown(page, "#contact")).toMatch(/^The server cannot be reached\. The stop will be sent/)
        await Effect.runPromiseWith(scope)(server)
        await hasStatus(page, "Stopped")
        expect(await shown(page, "[role=alert]")()).toBe("")
      })
    })
  )

  it.skipIf(lacksPostgres)(
    "with two servers on Postgres, lists, watches and stops at one a job that the other started",
    live(function* () {
      const { url } = yield* startPostgres()
      const server = Effect.flatMap(freePort, (port) =>
        serverWith("--port", 0, "--database", url, "--runner-port", port)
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
        await page.click("#stop")
        await hasStatus(page, "Stopped")
        expect(await listed(one)).toMatchObject([{ status: "Stopped", steps: await steps(page) }])
      })
    })
  )
})

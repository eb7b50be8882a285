// EventSource, the bundled `request`, and the page of `npm run serve`. They share a file to share one browser.
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Logger } from "effect"
import { HttpMiddleware, HttpServerRequest, HttpServerResponse } from "effect/http"
import { build } from "esbuild"
import { afterAll, beforeAll, expect, it } from "vitest"
import { exampleServer } from "../scratchpad/serve.process.ts"
import { root } from "../support/project.ts"
import { lacksChromium, launchBrowser } from "./browser.ts"
import { endingIn, formats, live, numbers, numbersFrom, proxy, schemas, serve, upTo } from "./support.ts"

let browser
beforeAll(async () => {
  if (!lacksChromium) browser = await launchBrowser()
})
afterAll(() => browser?.close())

const open = (url) =>
  Effect.acquireRelease(
    Effect.promise(() => browser.newPage()),
    (page) => Effect.promise(() => page.close())
  ).pipe(Effect.tap((page) => Effect.promise(() => page.goto(url))))

/** A page on an origin of its own, so that all it reads is cross-origin. */
const blankPage = Effect.flatMap(serve(Effect.succeed(HttpServerResponse.html("<p>Blank"))), ({ url }) => open(url))

/** Serves a source to other origins. Only the requests for the stream are counted and spoiled, not the preflights. */
const crossOrigin = Effect.fnUntraced(function* (source, plans) {
  const cors = HttpMiddleware.cors({ exposedHeaders: ["x-other"] })
  const server = yield* Effect.provide(serve(CappedHttp.respond(source, schemas), cors), Logger.layer([]))
  return { ...server, url: (yield* proxy(server.url, plans)).url }
})

/** Runs in the page. */
const listen = (urls) =>
  Promise.all(
    urls.map(
      (url) =>
        new Promise((resolve) => {
          const [events, got] = [new EventSource(url), []]
          events.onmessage = ({ data }) => got.push(JSON.parse(data).value ?? JSON.parse(data).error)
          events.onerror = () => events.readyState === EventSource.CLOSED && resolve(got)
        })
    )
  )

/** What an `EventSource` on each URL gets, until it stops for good. */
const listenTo = (urls) => Effect.flatMap(blankPage, (page) => Effect.promise(() => page.evaluate(listen, urls)))

it.skipIf(lacksChromium)(
  "an EventSource that is never closed gets each frame once, and then stops for good",
  live(function* () {
    let runs = 0
    const counted = CappedStream.suspend(() => (runs++, numbers(3)))
    const recording = yield* CappedStream.record(counted)
    const { id } = recording
    const whole = [1, 2, 3, "end"]
    const cases = [
      ["not cut", counted, [], whole, ["once.3.end"]],
      ["cut in an event", recording, [{ after: '"value":2}\n' }], whole, [`${id}.1`, `${id}.3.end`]],
      ["cut before the cap", recording, [{ after: ".3\n\n" }], whole, [`${id}.3`, `${id}.3.end`]],
      ["cut after the cap's id", recording, [{ after: ".end\n" }], whole, [`${id}.3`, `${id}.3.end`]],
      [
        "cut again before an element",
        numbersFrom(3),
        [{ after: ".2\n\n" }, { after: "id: any.2\n\n" }],
        whole,
        ["any.2", "any.2", "any.3.end"]
      ],
      ["a plain stream, cut before an element", counted, [{ after: "id: once.0\n\n" }], [], ["once.0"]],
      ["a typed error", () => endingIn(numbers(1), Effect.fail("busy")), [], [1, "busy"], ["any.1.end"]],
      ["a defect", () => endingIn(numbers(1), Effect.die("private")), [], [1], ["any.1.broken"]]
    ]
    const servers = yield* Effect.forEach(cases, ([, source, plans]) => crossOrigin(source, plans))
    const results = yield* listenTo(servers.map(({ url }) => url))
    expect(cases.map(([name], i) => [name, results[i], servers[i].ids()])).toEqual(
      cases.map(([name, , , got, ids]) => [name, got, [undefined, ...ids]])
    )
    // Once for the recording, and once for each request for the plain stream.
    expect(runs).toBe(3)
  })
)

it.skipIf(lacksChromium)(
  "an EventSource starts at the id in its URL and goes on from its own, and a 502 ends it for good",
  live(function* () {
    const recording = yield* CappedStream.record(numbers(3))
    const kept = yield* crossOrigin(recording, [{ after: ".2\n\n" }])
    const late = yield* crossOrigin(recording)
    const down = yield* serve(Effect.succeed(HttpServerResponse.empty({ status: 502 })), HttpMiddleware.cors())
    const urls = [`${kept.url}?lastEventId=${recording.id}.1`, `${late.url}?lastEventId=latest`, down.url]
    expect(yield* listenTo(urls)).toEqual([[2, 3, "end"], [3, "end"], []])
    expect(down.requests.length).toBe(1)
  })
)

const client = `
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Schema } from "effect"
import { FetchHttpClient, HttpClientRequest } from "effect/http"

globalThis.read = (url, format, method = "GET") =>
  CappedHttp.request(HttpClientRequest.make(method)(url), { element: Schema.Int, cap: Schema.String, format }).pipe(
    CappedStream.catch((error) => CappedStream.cap(error._tag + " " + error.reason)),
    CappedStream.runCollect,
    Effect.provide(FetchHttpClient.layer),
    Effect.runPromise
  )`

it.skipIf(lacksChromium)(
  "the bundled request resumes across origins and redirects, and reads a refusal",
  live(function* () {
    const options = { bundle: true, write: false, platform: "browser", conditions: ["capped-list-source"] }
    const { outputFiles } = yield* Effect.promise(() =>
      build({ ...options, stdin: { contents: client, resolveDir: root } })
    )
    const page = yield* blankPage
    yield* Effect.promise(() => page.addScriptTag({ content: outputFiles[0].text }))
    const read = (...args) => Effect.promise(() => page.evaluate((args) => globalThis.read(...args), args))

    const recording = yield* CappedStream.record(numbers(2000))
    for (const format of formats) {
      const server = yield* crossOrigin(recording, [{ after: '"value":700}' }, { after: 900 }, { after: '"_tag":"Ca' }])
      expect(yield* read(server.url, format)).toEqual([upTo(2000), "end"])
      expect(server.ids()).toEqual([undefined, ...Array(3).fill(expect.stringContaining(recording.id))])

      const [elements, end] = yield* read((yield* crossOrigin(numbers(9), [{ after: '"value":5' }])).url, format)
      expect([elements, end]).toEqual([upTo(elements.length), "PositionError Unknown"])
    }

    for (const [status, method] of [
      [303, "GET"],
      [307, "POST"]
    ]) {
      const asked = []
      const app = HttpServerRequest.HttpServerRequest.use(({ method, url }) => {
        asked.push(`${method} ${url}`)
        return url === "/"
          ? Effect.succeed(HttpServerResponse.redirect("/data", { status }))
          : CappedHttp.respond(numbersFrom(3), schemas)
      })
      const server = yield* serve(app, HttpMiddleware.cors({ exposedHeaders: ["x-other"] }))
      const through = yield* proxy(server.url, [{}, { after: '"value":2}\n' }])
      expect(yield* read(through.url, "ndjson", "POST")).toEqual([upTo(3), "end"])
      expect(asked).toEqual(["POST /", `${method} /data`, `${method} /data`])
    }
  })
)

it.skipIf(lacksChromium)(
  "the example's page solves, shows text as text, and keeps its job through a reload and a lost connection",
  live(function* () {
    const through = yield* proxy((yield* exampleServer).url)
    const page = yield* open(through.url)
    yield* Effect.promise(async () => {
      const errors = []
      page.on("pageerror", (error) => errors.push(error))
      const text = (id) => page.textContent(`#${id}`)
      const steps = async () => Number((await text("steps")).replaceAll(",", ""))
      const eventually = (read) => expect.poll(read, { timeout: 50_000 })
      const solve = async (names) => {
        await page.fill("#names", names)
        await page.click("#packages button")
      }

      await solve("<img src=x><b>bold")
      await eventually(() => text("problem")).toBe("The index has no package <img src=x><b>bold\n")
      expect(await page.locator("img, b").count()).toBe(0)
      await solve("effect@3")
      await eventually(() => text("status")).toBe("Solved")
      expect(await text("result")).toMatch(/^effect@3\./)

      await page.fill("#count", "14")
      await page.click("#pigeons button")
      // More than a recording of each step would keep by default.
      await eventually(steps).toBeGreaterThan(20_000)
      const [job, reached] = [page.url(), await steps()]
      await page.reload()
      await eventually(steps).toBeGreaterThan(reached)
      expect(await text("latest")).toMatch(/pigeon-\d+/)

      through.refusing = true
      through.cutAll()
      await eventually(() => text("status")).toBe("Reconnecting")
      const before = await steps()
      through.refusing = false
      await eventually(() => text("status")).toBe("Running")
      await eventually(steps).toBeGreaterThan(before)

      await page.click("#stop")
      await eventually(() => text("status")).toBe("Stopped")
      const total = await steps()
      await page.reload()
      await eventually(() => text("status")).toBe("Stopped")
      expect([page.url(), await steps(), await page.isVisible("#stop")]).toEqual([job, total, false])

      await page.goto(`${through.url}/jobs/none`)
      await eventually(() => page.isVisible("text=There is no such job")).toBe(true)
      expect(errors).toEqual([])
    })
  }),
  180_000
)

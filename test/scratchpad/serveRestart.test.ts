// The example's server across a restart.
import { once } from "node:events"
import { createServer, request } from "node:http"
import { Effect } from "effect"
import { expect, it } from "vitest"
import { schemas } from "../../scratchpad/serve/jobs.ts"
import { lacksChromium, launchBrowser } from "../http/browser.ts"
import { get, live, outcome } from "../http/support.ts"
import { databaseFile, freePort } from "../rpc/processes.ts"
import { node } from "../support/project.ts"
import { serverWith } from "./serve.process.ts"

/** A proxy that answers 502 while the server is away, as nginx does. */
const gateway = Effect.fnUntraced(function* (port) {
  const self = { refused: 0 }
  const server = createServer((asked, answer) => {
    const { headers, method, url: path } = asked
    const onward = request({ host: "127.0.0.1", port, method, path, headers, agent: false }, (response) =>
      response.on("error", () => answer.destroy()).pipe(answer.writeHead(response.statusCode, response.headers))
    )
    asked
      .pipe(onward)
      .on("error", () => (answer.headersSent ? answer.destroy() : (self.refused++, answer.writeHead(502).end())))
  })
  yield* Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening"))
  yield* Effect.addFinalizer(() => Effect.sync(() => server.close().closeAllConnections()))
  return Object.assign(self, { url: `http://127.0.0.1:${server.address().port}` })
})

it.skipIf(lacksChromium)(
  "the page goes on through a kill of its server and a 502, and gets the result of an uncut search",
  live(function* () {
    const [port, file] = [yield* freePort, yield* databaseFile]
    const server = serverWith("--port", port, "--data", file)
    const [first, proxy] = [yield* server, yield* gateway(port)]
    const browser = yield* Effect.acquireRelease(Effect.promise(launchBrowser), (b) => Effect.promise(b.close))
    const page = yield* Effect.promise(() => browser.newPage())
    const eventually = (read) => expect.poll(read, { timeout: 80_000, interval: 10 })
    const text = (id) => page.textContent(`#${id}`)

    yield* Effect.promise(async () => {
      await page.goto(proxy.url)
      await page.fill("#count", "9")
      await page.click("#pigeons button")
      await eventually(() => text("latest")).toMatch(/pigeon/)
      first.child.kill("SIGKILL")
      await eventually(() => proxy.refused).toBeGreaterThan(1)
      expect(await text("status")).toBe("Reconnecting")
    })
    yield* server
    yield* Effect.promise(() => eventually(() => text("status")).toBe("No solution"))
    const [snapshots] = yield* outcome(get(`${page.url()}/events`, schemas))
    const counts = snapshots.filter(({ retaken }) => retaken === undefined).map(({ steps }) => steps)
    expect(counts).toEqual([...new Set(counts)].toSorted((a, b) => a - b))
    expect(yield* Effect.promise(() => text("steps"))).toBe("357,752")

    const second = yield* Effect.promise(() => node(["scratchpad/serve/main.ts", "--port", "0", "--data", file]))
    expect([second.code, second.stderr]).toEqual([1, expect.stringMatching(/^Cannot use .* --data\. .*locked\n$/)])
  }),
  180_000
)

// The EventSource example of docs/jobs-in-the-browser.md, as it stands there, in Chromium.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { CappedJob, CappedStream } from "capped-list"
import { Deferred, Effect, Layer, Logger, Schema } from "effect"
import { HttpRouter, HttpServerResponse } from "effect/http"
import { expect, it } from "vitest"
import { lacksChromium, launchBrowser } from "../http/browser.ts"
import { live, serve, until } from "../http/support.ts"
import { clientOf } from "../job/databases.ts"
import { single, timing } from "../job/engines.ts"
import { lacksPostgres, startPostgres } from "../job/postgres.ts"
import { root } from "../support/project.ts"

const [, example] = /^```js\n(.*?)^```$/ms.exec(readFileSync(join(root, "docs/jobs-in-the-browser.md"), "utf8"))

const Export = CappedJob.make("Export", { element: Schema.Int, cap: Schema.String })
const Routes = Layer.merge(
  CappedJob.routes(Export, "/exports"),
  HttpRouter.add("GET", "/", HttpServerResponse.html("<p>Blank"))
)

it.skipIf(lacksChromium || lacksPostgres)(
  "the example gets each frame once through an outage of Postgres, and gives up on a 404",
  live(function* () {
    const postgres = yield* startPostgres()
    const goOn = yield* Deferred.make()
    const rows = CappedStream.gen(function* () {
      yield* CappedStream.fromIterable([1, 2])
      yield* Deferred.await(goOn)
      return yield* CappedStream.fromIterable([3, 4], "rows.csv")
    })
    const engine = Layer.provide(single(clientOf(postgres.url)), [timing({ watcherOutage: 200 }), Logger.layer([])])
    // The web server is not the runner, whose watchers would wait for the job without asking the database.
    const web = yield* Layer.build(Layer.fresh(engine))
    yield* Layer.build(
      Layer.provide(
        Export.toLayer(() => rows),
        [Layer.fresh(engine), Logger.layer([])]
      )
    )
    const id = yield* Effect.provide(Export.start(), web)
    const app = yield* Effect.provide(HttpRouter.toHttpEffect(Routes), web)
    const server = yield* Effect.provide(serve(app), Logger.layer([]))

    const browser = yield* Effect.acquireRelease(Effect.promise(launchBrowser), (b) => Effect.promise(b.close))
    const page = yield* Effect.promise(() => browser.newPage())
    const [answers, seen] = [
      { [id]: [], none: [] },
      { [id]: [], none: [] }
    ]
    page.on("response", (response) => {
      if (response.request().resourceType() === "eventsource")
        answers[response.url().split("/").at(-2)].push(response.status())
    })
    yield* Effect.promise(async () => {
      await page.goto(server.url)
      await page.exposeFunction("note", (id, value) => seen[id].push(value))
      await page.addScriptTag({
        content: `${example}
          for (const id of ["none", "${id}"])
            watch("/exports/" + id + "/events", (frame) => note(id, frame.value), (status) => note(id, status))`
      })
    })

    yield* until(() => seen[id].length === 2 && seen.none.length === 1)
    yield* postgres.stop
    yield* until(() => answers[id].includes(503))
    yield* Deferred.succeed(goOn, undefined)
    yield* postgres.start
    yield* until(() => seen[id].includes("rows.csv"))
    expect(seen).toEqual({ [id]: [1, 2, 3, 4, "rows.csv"], none: [404] })
    // The other watcher has reconnected twice by now.
    expect(answers.none).toEqual([404])
  })
)

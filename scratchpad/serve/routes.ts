// The server's routes: start a search, watch it, stop it.
import { fileURLToPath } from "node:url"
import { CappedJob } from "capped-list"
import { ByteSize, Clock, Effect, Layer } from "effect"
import { HttpIncomingMessage, HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { BadInput } from "../solver/packages.ts"
import { forgetOlder, limits, Search, searchFor, Solve } from "./jobs.ts"

type Response = HttpServerResponse.HttpServerResponse

const maxBodyBytes = 4096

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url))
const say = (status: number, words: string): Response => HttpServerResponse.text(`${words}\n`, { status })

const file = (name: string) =>
  HttpServerResponse.file(here(name), {
    headers: { "content-security-policy": "default-src 'self'; frame-ancestors 'none'", "cache-control": "no-cache" }
  })

const startJob = Effect.gen(function* () {
  const { headers } = yield* HttpServerRequest.HttpServerRequest
  if (Number(headers["content-length"]) > maxBodyBytes) return say(413, `A request has at most ${maxBodyBytes} bytes.`)
  const usage = `Send {"packages": ["name@range", ...]}, or {"pigeons": 1 to 20}, in at most ${maxBodyBytes} bytes.`
  const problem = yield* HttpServerRequest.schemaBodyJson(Solve).pipe(
    Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.bytes(maxBodyBytes)),
    Effect.mapError(() => new BadInput({ message: usage })),
    Effect.tap(searchFor)
  )
  const id = yield* Search.start({ problem, deadline: (yield* Clock.currentTimeMillis) + limits.millis })
  const url = `http://${headers.host}/jobs/${id}`
  return HttpServerResponse.jsonUnsafe({ url, events: `${url}/events` }, { status: 201, headers: { location: url } })
}).pipe(
  Effect.catchTags({
    BadInput: ({ message }) => Effect.succeed(say(400, message)),
    JobError: ({ reason }) =>
      Effect.succeed(
        reason === "Busy"
          ? say(429, `${limits.running} searches are running already. Stop one, or try again later.`)
          : say(503, "The database cannot be reached.")
      )
  })
)

/** The library's routes on a router of their own, since this server has its own answers at two of the four paths. */
const jobRoutes = Effect.gen(function* () {
  const router = yield* HttpRouter.make
  yield* Effect.provideService(Layer.build(CappedJob.routes(Search, "/jobs")), HttpRouter.HttpRouter, router)
  return Effect.andThen(Effect.ignore(forgetOlder), Effect.orDie(router.asHttpEffect()))
})

/** Any site that is open in a browser can send requests to loopback, directly or under a name of its own. */
const onlyOwnPages = HttpRouter.middleware(
  (app) =>
    HttpServerRequest.HttpServerRequest.use(({ headers: { host = "", origin } }) =>
      /^(localhost|127\.0\.0\.1)(:\d+)?$/.test(host) && (origin === undefined || origin === `http://${host}`)
        ? app
        : Effect.succeed(say(403, "This server answers only its own pages."))
    ),
  { global: true }
)

const routes = HttpRouter.use(
  Effect.fnUntraced(function* (router) {
    const job = yield* jobRoutes
    yield* router.add("GET", "/", file("page.html"))
    yield* router.add("GET", "/page.css", file("page.css"))
    yield* router.add("GET", "/page.js", file("page.js"))
    yield* router.add("POST", "/jobs", startJob)
    yield* router.add("GET", "/jobs/:id", file("page.html"))
    yield* router.add("GET", "/jobs/:id/events", job)
    yield* router.add("POST", "/jobs/:id/stop", job)
  })
)

export const app = Layer.merge(routes, onlyOwnPages)

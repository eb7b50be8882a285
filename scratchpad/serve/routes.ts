// The server's routes: start a search, watch it, stop it.
import { fileURLToPath } from "node:url"
import { CappedHttp } from "capped-list"
import { ByteSize, Effect, Layer, Schema } from "effect"
import { HttpIncomingMessage, HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { BadInput, type Index, parseRequest, pigeonIndex, readIndex } from "../solver/packages.ts"
import { Jobs, type Running, schemas } from "./jobs.ts"

type Response = HttpServerResponse.HttpServerResponse

const maxBodyBytes = 4096

const Solve = Schema.Union([
  Schema.Struct({ packages: Schema.NonEmptyArray(Schema.String) }),
  Schema.Struct({ pigeons: Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 20 })) })
])

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url))
const say = (status: number, words: string): Response => HttpServerResponse.text(`${words}\n`, { status })

const file = (name: string) =>
  HttpServerResponse.file(here(name), {
    headers: { "content-security-policy": "default-src 'self'; frame-ancestors 'none'", "cache-control": "no-cache" }
  })

const startJob = Effect.fnUntraced(
  function* (packages: Index) {
    const { headers } = yield* HttpServerRequest.HttpServerRequest
    if (Number(headers["content-length"]) > maxBodyBytes)
      return say(413, `A request has at most ${maxBodyBytes} bytes.`)
    const usage = `Send {"packages": ["name@range", ...]}, or {"pigeons": 1 to 20}, in at most ${maxBodyBytes} bytes.`
    const solve = yield* HttpServerRequest.schemaBodyJson(Solve).pipe(
      Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.bytes(maxBodyBytes)),
      Effect.mapError(() => new BadInput({ message: usage }))
    )
    const index = "pigeons" in solve ? pigeonIndex(solve.pigeons) : packages
    const wanted = "pigeons" in solve ? Object.keys(index) : solve.packages
    const requests = yield* Effect.forEach(wanted, (text) => parseRequest(index, text))
    const id = yield* Jobs.use((jobs) => jobs.start({ index, requests }))
    const url = `http://${headers.host}/jobs/${id}`
    return HttpServerResponse.jsonUnsafe({ url, events: `${url}/events` }, { status: 201, headers: { location: url } })
  },
  Effect.catchTags({
    BadInput: ({ message }) => Effect.succeed(say(400, message)),
    Busy: ({ message }) => Effect.succeed(say(429, message))
  })
)

const withJob = Effect.fnUntraced(function* <R>(f: (job: Running) => Effect.Effect<Response, never, R>) {
  const job = (yield* Jobs).find((yield* HttpRouter.params).id ?? "")
  return job === undefined ? say(404, "There is no such job.") : yield* f(job)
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
    const index = yield* readIndex(here("../solver/index.json"))
    yield* router.add("GET", "/", file("page.html"))
    yield* router.add("GET", "/page.css", file("page.css"))
    yield* router.add("GET", "/page.js", file("page.js"))
    yield* router.add("POST", "/jobs", startJob(index))
    yield* router.add("GET", "/jobs/:id", file("page.html"))
    yield* router.add(
      "GET",
      "/jobs/:id/events",
      withJob((job) => CappedHttp.respond(job.recording, schemas))
    )
    yield* router.add(
      "POST",
      "/jobs/:id/stop",
      withJob((job) => Effect.as(job.stop, HttpServerResponse.empty()))
    )
  })
)

export const app = Layer.merge(routes, onlyOwnPages)

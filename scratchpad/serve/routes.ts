// The server's routes: its page, and those that start, list, watch, stop and retry searches.
import { fileURLToPath } from "node:url"
import { CappedJob } from "capped-list"
import { ByteSize, Effect, Layer } from "effect"
import { HttpIncomingMessage, HttpRouter, HttpServerError, HttpServerRequest, HttpServerResponse } from "effect/http"
import { BadInput } from "../solver/packages.ts"
import { findSearch, hasEnded, listSearches, removeForgotten } from "./history.ts"
import { limits, Packages, Search, searchFor, Solve } from "./jobs.ts"
import { summaryOf } from "./summary.ts"

type Response = HttpServerResponse.HttpServerResponse

const maxBodyBytes = 4096
const assets = [
  "page.css",
  "page.js",
  "common.js",
  "forms.js",
  "job.js",
  "list.js",
  "live.js",
  "messages.js",
  "stops.js"
]

const say = (status: number, words: string): Response => HttpServerResponse.text(`${words}\n`, { status })
const json = (body: unknown, status: number = 200): Response =>
  HttpServerResponse.jsonUnsafe(body, { status, headers: { "cache-control": "no-store" } })

const file = (name: string, status: number = 200) =>
  HttpServerResponse.file(fileURLToPath(new URL(`page/${name}`, import.meta.url)), {
    status,
    headers: { "content-security-policy": "default-src 'self'; frame-ancestors 'none'", "cache-control": "no-cache" }
  })

const refusal = ({ _tag, id, message, reason }: CappedJob.JobError): Response =>
  reason === "Busy"
    ? say(429, `${limits.running} searches are running already. Stop one, or try again later.`)
    : reason === "Storage"
      ? say(503, "The database cannot be reached.")
      : json({ _tag, id, reason, message }, reason === "NotFound" ? 404 : reason === "Conflict" ? 409 : 500)

const orRefusal = Effect.catch((error: CappedJob.JobError) => Effect.succeed(refusal(error)))

const startJob = Effect.gen(function* () {
  const { headers } = yield* HttpServerRequest.HttpServerRequest
  if (Number(headers["content-length"]) > maxBodyBytes) return say(413, `A request has at most ${maxBodyBytes} bytes.`)
  const usage = `Send {"packages": ["name@range", ...]}, or {"pigeons": 1 to 20}, in at most ${maxBodyBytes} bytes.`
  const problem = yield* HttpServerRequest.schemaBodyJson(Solve).pipe(
    Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.bytes(maxBodyBytes)),
    Effect.mapError(() => new BadInput({ message: usage })),
    Effect.tap(searchFor)
  )
  yield* removeForgotten
  const url = `http://${headers.host}/jobs/${yield* Search.start({ problem })}`
  return HttpServerResponse.jsonUnsafe({ url, events: `${url}/events` }, { status: 201, headers: { location: url } })
}).pipe(
  Effect.catchTag("BadInput", ({ message }) => Effect.succeed(say(400, message))),
  orRefusal
)

const jobInPath = Effect.flatMap(HttpRouter.params, ({ id = "" }) => findSearch(id))

/** While the database is away the page is still served, and says so. */
const jobPage = Effect.matchEffect(jobInPath, {
  onSuccess: () => file("page.html"),
  onFailure: ({ reason }) => file("page.html", reason === "NotFound" ? 404 : 200)
})

const ofJob = <R>(answer: (id: string) => Effect.Effect<Response | void, CappedJob.JobError, R>) =>
  jobInPath.pipe(
    Effect.flatMap(({ id }) => answer(id)),
    Effect.map((response) => response ?? HttpServerResponse.empty()),
    orRefusal
  )

const events = ofJob((id) => CappedJob.respond(Search, id))
const details = orRefusal(Effect.map(jobInPath, (job) => json(summaryOf(job))))
const list = listSearches.pipe(
  Effect.map((jobs) =>
    json({ jobs: jobs.map(summaryOf), isFull: jobs.filter((job) => !hasEnded(job)).length >= limits.running })
  ),
  orRefusal
)
const packages = Packages.useSync((index) => json(Object.keys(index)))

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

/** A route for all other paths would miss those that the router cannot decode, such as `/jobs/%zz`. */
const orMissingPage = HttpRouter.middleware(
  (app) =>
    Effect.catch(app, (error) =>
      HttpServerError.isHttpServerError(error) && error.reason._tag === "RouteNotFound"
        ? Effect.orDie(file("page.html", 404))
        : Effect.fail(error)
    ),
  { global: true }
)

const routes = HttpRouter.use(
  Effect.fnUntraced(function* (router) {
    yield* router.add("GET", "/", file("page.html"))
    for (const name of assets) yield* router.add("GET", `/${name}`, file(name))
    yield* router.add("GET", "/packages", packages)
    yield* router.add("POST", "/jobs", startJob)
    yield* router.add("GET", "/searches", list)
    yield* router.add("GET", "/jobs/:id", jobPage)
    yield* router.add("GET", "/jobs/:id/details", details)
    yield* router.add("GET", "/jobs/:id/events", events)
    yield* router.add("POST", "/jobs/:id/stop", ofJob(Search.stop))
    yield* router.add("POST", "/jobs/:id/retry", ofJob(Search.retry))
  })
)

export const app = Layer.mergeAll(routes, onlyOwnPages, orMissingPage)

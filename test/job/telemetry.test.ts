// Spans, logs and metrics as a collector gets them over OTLP, from one engine that starts jobs and one that runs them.
import { once } from "node:events"
import { createServer } from "node:http"
import { json } from "node:stream/consumers"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer, Metric, Schedule } from "effect"
import { Otlp, PrometheusMetrics } from "effect/observability"
import { SqlClient } from "effect/sql"
import { expect, it } from "vitest"
import { databaseFile } from "../rpc/processes.ts"
import { single, timing } from "./engines.ts"
import { eventually } from "./jobs.ts"
import { emitting, inState, newJob, open } from "./operating.ts"
import { quietly } from "./servers.ts"

const flat = (item, service) => ({
  ...item,
  service,
  attributes: Object.fromEntries(item.attributes.map(({ key, value }) => [key, Object.values(value)[0]]))
})

/** `metrics` has the latest points, by service, name and outcome. */
const collector = Effect.gen(function* () {
  const got = { spans: [], logs: [], metrics: {} }
  const server = createServer(async (request, response) => {
    const [batches] = Object.values(await json(request).catch(() => ({ none: [] })))
    for (const { resource, scopeLogs = [], scopeMetrics = [], scopeSpans = [] } of batches) {
      const service = flat(resource).attributes["service.name"]
      for (const span of scopeSpans.flatMap(({ spans }) => spans)) got.spans.push(flat(span, service))
      for (const log of scopeLogs.flatMap(({ logRecords }) => logRecords)) got.logs.push(flat(log, service))
      for (const { gauge, histogram, name, sum } of scopeMetrics.flatMap(({ metrics }) => metrics))
        for (const point of (gauge ?? histogram ?? sum).dataPoints.map((point) => flat(point)))
          got.metrics[[service, name, point.attributes.outcome ?? []].flat().join(" ")] = point
    }
    response.end("{}")
  }).listen(0, "127.0.0.1")
  yield* Effect.promise(() => once(server, "listening"))
  yield* Effect.addFinalizer(() => Effect.sync(() => server.close().closeAllConnections()))
  return { ...got, baseUrl: `http://127.0.0.1:${server.address().port}` }
})

it("each attempt has a span in the trace of its start, and the metrics count the jobs", () =>
  Effect.gen(function* () {
    const [{ baseUrl, logs, metrics, spans }, filename, job] = [yield* collector, yield* databaseFile, newJob()]
    const intervals = { tracerExportInterval: 30, metricsExportInterval: 30, loggerExportInterval: 30 }
    const service = (serviceName, layer) =>
      Layer.withSpan(layer, "boot").pipe(
        Layer.provideMerge(single(SqliteClient.layer({ filename }))),
        Layer.provideMerge(Otlp.layerJson({ baseUrl, resource: { serviceName }, ...intervals })),
        Layer.provideMerge([timing({ poll: 20, audit: 30 }), Layer.succeed(Metric.MetricRegistry, new Map())]),
        open
      )
    let runs = 0
    const second = Effect.suspend(() => (runs++ ? Effect.as(Effect.sleep(50), "end") : Effect.fail("no")))
    const ends = [Effect.withSpan(second, "work"), Effect.fail("no"), Effect.die("bug"), Effect.never]
    const retry = Schedule.recurs(1)
    const web = yield* service("web", Layer.empty)
    const worker = yield* service(
      "worker",
      job.toLayer((n) => emitting([], ends[n]), { retry })
    )

    const [id, owner] = ["a\n\u001b[2J", "secret owner"]
    const { died, request } = yield* Effect.gen(function* () {
      const request = yield* Effect.withSpan(Effect.andThen(job.start(0, { id, owner }), Effect.currentSpan), "request")
      yield* inState(job, id, "Done")
      yield* inState(
        job,
        yield* Effect.withSpan(job.start(1, { id: "unsampled" }), "quiet", { sampled: false }),
        "Failed"
      )
      const died = yield* job.start(2)
      yield* inState(job, died, "Failed")
      yield* inState(job, yield* job.start(3, { id: "endless" }), "Running")
      for (const n of [4, 5]) yield* job.start(n, { delay: "1 hour" })
      expect(
        yield* SqlClient.SqlClient.use(
          (sql) => sql`SELECT payload FROM capped_job_payloads WHERE payload LIKE '%trace%'`
        )
      ).toEqual([])
      expect(yield* CappedStream.runDrain(job.watch(id))).toBe("end")
      return { died, request }
    }).pipe(Effect.provide(web.services))

    const value = (name) => Number(metrics[`worker capped_list_job_${name}`]?.asDouble ?? NaN)
    yield* eventually(() => value("waiting") === 2 && value("running") === 1)
    yield* Effect.provide(Effect.andThen(job.stop("endless"), inState(job, "endless", "Stopped")), worker.services)
    yield* eventually(() => value("running") === 0 && value("ended Stopped") === 1)
    yield* Effect.andThen(worker.close, web.close)

    expect(["Done", "Failed", "Died"].map((outcome) => value(`ended ${outcome}`))).toEqual([1, 1, 1])
    const [waited, ran] = ["wait", "run"].map((name) => metrics[`worker capped_list_job_${name}_seconds`])
    expect([Number(waited.count), Number(ran.count), ran.sum >= 0.045 && ran.sum < 60]).toEqual([6, 6, true])
    for (const [name, { attributes }] of Object.entries(metrics))
      if (name.includes("capped_list_job")) expect(attributes.job).toBe(job.name)

    const attempts = spans.filter(({ name }) => name === `CappedJob ${job.name}`)
    const jobId = "a\\n\\x1b[2J"
    const inRequest = { service: "worker", traceId: request.traceId, parentSpanId: request.spanId }
    expect(attempts).toMatchObject([
      { ...inRequest, attributes: { job: job.name, jobId, attempt: 1, outcome: "Retried" }, status: { code: 2 } },
      { ...inRequest, attributes: { job: job.name, jobId, attempt: 2, outcome: "Done" }, status: { code: 0 } },
      { attributes: { jobId: died, outcome: "Died" }, status: { code: 2 } },
      { attributes: { jobId: "endless", outcome: "Stopped" }, status: { code: 0 } }
    ])
    expect(attempts.slice(2).map(({ parentSpanId }) => parentSpanId)).toEqual([undefined, undefined])
    expect(spans.find(({ name }) => name === "request")).toMatchObject({ service: "web", spanId: request.spanId })
    expect(spans.filter(({ name }) => name === "work").map(({ parentSpanId }) => parentSpanId)).toEqual(
      attempts.slice(0, 2).map(({ spanId }) => spanId)
    )
    expect(logs.find(({ attributes }) => attributes.jobId === jobId)).toMatchObject({ spanId: attempts[0].spanId })
    expect(JSON.stringify([spans, logs, metrics])).not.toMatch(/secret owner|\\u001b/)
    // The engine's polls would bury the spans that matter.
    const queries = spans.filter(({ attributes }) => /capped_jobs/.test(attributes["db.query.text"]))
    expect(queries.filter(({ service }) => service === "worker")).toEqual([])
  }).pipe(Effect.scoped, quietly))

it.each(["memory", "SQLite"])(
  "in %s, Prometheus gets a series for each name, from zero, and the jobs that are ready",
  (store) =>
    Effect.gen(function* () {
      const [mail, odd] = [newJob({}, "Mail"), newJob({}, 'Say "a\\b"')]
      const run = (n) => (n === 0 ? CappedStream.fail("no") : CappedStream.never)
      const engine =
        store === "memory" ? CappedJob.layerMemory : single(SqliteClient.layer({ filename: yield* databaseFile }))
      const { services } = yield* Layer.merge(mail.toLayer(run, { concurrency: 1 }), odd.toLayer(run)).pipe(
        Layer.provideMerge(engine),
        Layer.provideMerge([timing({ audit: 20, sweep: 20 }), Layer.succeed(Metric.MetricRegistry, new Map())]),
        open
      )
      const scrape = Effect.map(PrometheusMetrics.format(), (text) => text.split("\n"))
      const line = (metric, value, labels = "", name = "Mail") =>
        `capped_list_job_${metric}{job="${name}",job_name="${name}"${labels}} ${value}`
      const shows = (...wanted) => eventually(scrape, (lines) => wanted.every((one) => lines.includes(one)))

      yield* Effect.gen(function* () {
        const zeros = ["Done", "Failed", "Stopped", "Lost", "Died", "Schema"].flatMap((outcome) =>
          ["Mail", 'Say \\"a\\\\b\\"'].map((name) => line("ended", 0, `,outcome="${outcome}"`, name))
        )
        expect(yield* scrape).toEqual(expect.arrayContaining(zeros))
        yield* shows(line("ready", 0), line("waiting", 0), line("running", 0))
        for (const n of [0, 1, 2, 3]) yield* mail.start(n, { owner: "ann" })
        yield* mail.start(4, { owner: "ann", delay: "1 hour" })
        const lines = yield* shows(
          line("ready", 2),
          line("waiting", 3),
          line("running", 1),
          line("ended", 1, ',outcome="Failed"')
        )
        expect(lines).toEqual(
          expect.arrayContaining(["# TYPE capped_list_job_ready gauge", "# TYPE capped_list_job_ended counter"])
        )

        // Prometheus replaces `job` with the name of its target.
        const series = lines
          .filter((one) => one.startsWith("capped"))
          .map((one) => one.replace(/job=".*?",| \S+$/g, ""))
        expect(new Set(series).size).toBe(series.length)
        yield* mail.removeOwner("ann")
        yield* shows(line("ready", 0), line("waiting", 0), line("running", 0))
      }).pipe(Effect.provide(services))
    }).pipe(Effect.scoped, quietly)
)

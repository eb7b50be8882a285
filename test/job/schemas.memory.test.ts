// `Details` and `JobError` as schemas of a user's own API.
import { createServer } from "node:http"
import { NodeHttpServer } from "@effect/platform-node"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Equal, Layer, Schema } from "effect"
import { HttpRouter, HttpServer } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiClient, HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { Rpc, RpcClient, RpcGroup, RpcSerialization, RpcServer } from "effect/rpc"
import { expect, it } from "vitest"
import { reach } from "./jobs.ts"
import { emitting, newJob } from "./operating.ts"
import { quietly } from "./servers.ts"

const { JobError } = CappedJob

class Refused extends Schema.TaggedError()("Refused", { at: Schema.Date }) {}

const kinds = [
  {
    name: "values that JSON has no form for",
    job: newJob({ payload: { size: Schema.BigInt }, element: Schema.Date, cap: Schema.BigInt, error: Refused }),
    payload: { size: 5n },
    element: new Date(5),
    ends: [Effect.succeed(7n), Effect.fail(new Refused({ at: new Date(9) }))]
  },
  {
    name: "no payload, cap or error",
    job: CappedJob.make("Bare", { element: Schema.Null, cap: Schema.Void }),
    element: null,
    ends: [Effect.void]
  }
]

it.each(kinds)("an HttpApi and an Rpc carry the details of a job with $name, and a JobError", (kind) => {
  const { element, job, payload } = kind
  const ends = [...kind.ends, Effect.die("secret"), Effect.never]
  const answers = { success: job.Details, error: JobError }
  const Api = HttpApi.make("api").add(
    HttpApiGroup.make("jobs").add(
      HttpApiEndpoint.get("get", "/jobs/:id", { params: { id: Schema.String }, ...answers })
    )
  )
  const Rpcs = RpcGroup.make(Rpc.make("Get", { payload: { id: Schema.String }, ...answers }))
  const handlers = HttpApiBuilder.group(Api, "jobs", (on) => on.handle("get", ({ params }) => job.details(params.id)))
  const server = Layer.merge(
    Layer.provide(HttpApiBuilder.layer(Api), handlers),
    Layer.provide(
      RpcServer.layerHttp({ group: Rpcs, path: "/rpc", protocol: "http" }),
      Rpcs.toLayer({ Get: ({ id }) => job.details(id) })
    )
  ).pipe(
    HttpRouter.serve,
    Layer.provide(job.toLayer((_, { id }) => emitting([element], ends[id]))),
    Layer.provideMerge([
      CappedJob.layerMemory,
      RpcSerialization.layerJson,
      NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0, gracefulShutdownTimeout: 0 })
    ])
  )
  expect(JSON.stringify(OpenApi.fromApi(Api))).toMatch(/stopRequested.*NotFound|NotFound.*stopRequested/)

  return Effect.gen(function* () {
    const baseUrl = yield* HttpServer.addressFormattedWith(Effect.succeed)
    const api = yield* HttpApiClient.make(Api, { baseUrl })
    const protocol = yield* Layer.build(RpcClient.layerProtocolHttp({ url: `${baseUrl}/rpc` }))
    const rpc = yield* Effect.provide(RpcClient.make(Rpcs), protocol)
    const ids = [yield* job.start(payload, { delay: "1 hour" })]
    for (const n of ends.keys()) {
      const id = yield* job.start(payload, { id: String(n), owner: "ann" })
      if (n === ends.length - 1) yield* Effect.andThen(reach(job, id, 1), job.stop(id))
      yield* CappedStream.runDrain(CappedStream.result(job.watch(id)))
      ids.push(id)
    }
    for (const get of [(id) => api.jobs.get({ params: { id } }), (id) => rpc.Get({ id })]) {
      for (const id of ids) expect(yield* get(id)).toStrictEqual(yield* job.details(id))
      expect(yield* Effect.flip(get("other"))).toStrictEqual(new JobError({ id: "other", reason: "NotFound" }))
    }
  }).pipe(Effect.scoped, Effect.provide(server), quietly)
})

it("a JobError has the name, message, equality and wire form of 0.3.0", () => {
  const fields = { id: "a\n", reason: "Storage", detail: "it is\ndown", cause: new Error("secret") }
  const error = new JobError(fields)
  expect([error instanceof Error, error._tag, error.detail, error.cause]).toEqual([
    true,
    "JobError",
    fields.detail,
    fields.cause
  ])
  expect(String(error)).toBe('JobError: Job "a\\n" cannot be reached in its store: it is\\ndown')
  expect(error.stack).toMatch(/^JobError: /)
  expect(new JobError({ id: "", reason: "NotFound" }).message).toBe('Job "" is not known')
  expect(new JobError({ id: "a", reason: "Conflict" }).message).toBe('Job "a" was started with another payload')
  expect(Equal.equals(error, new JobError(fields))).toBe(true)
  for (const change of [{ id: "b" }, { reason: "Lost" }, { detail: "other" }, { cause: 1 }])
    expect(Equal.equals(error, new JobError({ ...fields, ...change }))).toBe(false)
  expect(Effect.runSync(Effect.catchTag(error, "JobError", Effect.succeed))).toBe(error)

  for (const schema of [JobError, kinds[0].job.schemas.error]) {
    const json = Schema.fromJsonString(Schema.toCodecJson(schema))
    const text = Schema.encodeSync(json)(error)
    expect(text).toBe('{"_tag":"JobError","id":"a\\n","reason":"Storage"}')
    expect(Schema.decodeSync(json)(text)).toStrictEqual(new JobError({ id: "a\n", reason: "Storage" }))
  }
})

import { expect, it } from "@effect/vitest"
import { CappedJob, CappedStream } from "capped-list"
import { Cause, Duration, Effect, Layer } from "effect"
import { listed, newJob } from "./operating.ts"

const job = newJob()
const owners = ["", "x".repeat(201), "😀".repeat(201), 7, null, {}]
const durations = [-1, NaN, "-1 second", "soon", "5", true, Duration.negativeInfinity]
const rows = (what, values, call) => values.map((value) => ({ what, value, call }))

it.effect.each([
  ...rows("an owner is", owners, (owner) => job.start(0, { owner })),
  ...rows("an owner is", owners, (owner) => listed(job, { owner })),
  ...rows("an owner is", owners, (owner) => job.counts({ owner })),
  ...rows("a delay is", [...durations, Infinity, new Date(0), { second: 5 }], (delay) => job.start(0, { delay })),
  ...rows("a limit is", [0, -1, 1.5, NaN, Infinity, "5", null], (limit) => listed(job, { limit })),
  ...rows("a state is", ["", "done", "Lost", "Done' OR 1=1", null], (state) => listed(job, { state })),
  ...rows("after is", ["", "x", "-1", "1e3", "1\n", "9".repeat(16), 5, null], (after) => listed(job, { after }))
])("refuses $value, and says what $what", ({ call, value, what }) =>
  Effect.gen(function* () {
    const { message, reason } = yield* Effect.flip(call(value))
    expect([reason, message]).toEqual(["Schema", expect.stringContaining(`is not valid: ${what}`)])
    expect((yield* listed(job))[0]).toEqual([])
  }).pipe(Effect.provide(CappedJob.layerMemory))
)

it.effect.each(["", "x".repeat(101), "\ud800", 7, undefined])("no job has the id %j", (id) =>
  Effect.gen(function* () {
    for (const call of [job.details, job.retry]) expect((yield* Effect.flip(call(id))).reason).toBe("NotFound")
  }).pipe(Effect.provide(CappedJob.layerMemory))
)

it.effect.each([
  ...rows("timeout", [...durations, { minute: 5 }], (timeout) => ({ timeout })),
  ...rows("gracefulShutdownTimeout", durations, (gracefulShutdownTimeout) => ({ gracefulShutdownTimeout })),
  ...rows("retry", [3, { times: 3 }, null], (retry) => ({ retry })),
  ...rows("perOwner", [2, "unbounded"], (perOwner) => ({ perOwner })),
  ...rows("perOwner.concurrency", [0, 0.5, NaN, "many"], (concurrency) => ({ perOwner: { concurrency } })),
  ...rows("perOwner.maxUnfinished", [-1, NaN], (maxUnfinished) => ({ perOwner: { maxUnfinished } }))
])("toLayer refuses $value as $what", ({ call, value, what }) =>
  Effect.gen(function* () {
    const { cause } = yield* Effect.exit(Layer.build(job.toLayer(() => CappedStream.never, call(value))))
    expect(Cause.squash(cause).message).toMatch(`Expected ${what} to be`)
  }).pipe(Effect.provide(CappedJob.layerMemory))
)

// `crashing.ts FILE`: two healthy jobs that stay silent, and one that stores a `Start` and then kills the process.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream, Reporter } from "capped-list"
import { Effect, Layer, Logger, Schema } from "effect"
import { timing } from "./engines.ts"
import { eventually } from "./jobs.ts"

const Killer = CappedJob.make("Killer", { element: Reporter.TaskEvent, cap: Schema.Void })
const Silent = CappedJob.make("Silent", { element: Schema.Never, cap: Schema.String })

const kill = (_, { count = 0, id }) => {
  const stored = eventually(Killer.status(id), (status) => status.count > count)
  const work = CappedStream.fromEffectCap(Effect.map(stored, () => process.kill(process.pid, "SIGKILL")))
  return Reporter.events(CappedStream.runDrain(Reporter.track(work, { label: "kill" })))
}
const outlast = () =>
  CappedStream.fromEffectCap(
    Effect.as(
      eventually(Killer.status("killer"), ({ state }) => state === "Failed"),
      "healthy"
    )
  )

const program = Effect.gen(function* () {
  const jobs = [
    [Silent, "one"],
    [Silent, "two"],
    [Killer, "killer"]
  ]
  for (const [job, id] of jobs) yield* job.start(undefined, { id })
  yield* Layer.build(Layer.merge(Silent.toLayer(outlast, { resume: outlast }), Killer.toLayer(kill, { resume: kill })))
  for (const [job, id] of jobs) {
    const end = yield* Effect.catch(CappedStream.runDrain(job.watch(id)), ({ reason }) => Effect.succeed(reason))
    console.log(id, end, String((yield* job.details(id)).attempts))
  }
})

const engine = Layer.provide(CappedJob.layerSingle, [
  SqliteClient.layer({ filename: process.argv[2] }),
  timing({ poll: 50 })
])
await Effect.runPromise(program.pipe(Effect.scoped, Effect.provide(engine), Effect.provide(Logger.layer([]))))

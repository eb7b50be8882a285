// `runner.ts NAME PORT FILE`: a runner of the jobs, which prints their steps. A job whose id ends in "@STEP" hangs at
// that step on the runner "first".
import { NodeRuntime } from "@effect/platform-node"
import { Console, Effect, Layer, Option } from "effect"
import { clusterLayer } from "./cluster.ts"
import { jobsLayer } from "./jobs.ts"

const [name, port, file] = process.argv.slice(2)

const at = (id, step, from) => {
  if (name === "first" && id.endsWith(`@${step}`)) return Effect.andThen(Console.log(`${id}: hangs`), Effect.never)
  const last = from && Option.match(from.last, { onNone: () => "nothing", onSome: (n) => `${typeof n} ${n}` })
  return Console.log(from ? `${id}: starts at ${from.count}, after ${last}` : `${id}: ${step}`)
}

// It does not outlive a test that is killed.
process.stdin.on("end", () => process.exit()).resume()

const runner = Layer.provide(jobsLayer(name, at), clusterLayer(file, Number(port)))
NodeRuntime.runMain(Effect.provide(Effect.andThen(Console.log("ready"), Effect.never), runner))

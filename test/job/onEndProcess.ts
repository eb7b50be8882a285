// `onEndProcess.ts DATABASE`: a runner that prints each call of `onEnd`. A job's id says where it waits to be killed.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Console, Effect, Layer, Logger } from "effect"
import { clientOf } from "./databases.ts"
import { newJob } from "./operating.ts"

const [database] = process.argv.slice(2)

// It does not outlive a test that is killed.
process.stdin.on("end", () => process.exit()).resume()

const onEnd = ({ id }) => Effect.andThen(Console.log(id), id === "during" ? Effect.never : Effect.void)
const runner = newJob({}, "Killed")
  .toLayer((_, { id }) => (id === "before" ? CappedStream.never : CappedStream.cap("end")), { onEnd, retention: 0 })
  .pipe(
    Layer.provide(CappedJob.layerSql({ leaseDuration: 500, pollInterval: 20 })),
    Layer.provide(database.startsWith("postgres:") ? clientOf(database) : SqliteClient.layer({ filename: database })),
    Layer.provide(Logger.layer([]))
  )
await Effect.runPromise(Effect.provide(Effect.andThen(Console.log("ready"), Effect.never), runner))

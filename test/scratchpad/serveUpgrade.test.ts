// The example's server on a file that its release 0.3.0 wrote, and was killed on. Never regenerate the sample.
import { copyFileSync } from "node:fs"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { CappedStream } from "capped-list"
import { expect, it } from "vitest"
import { schemas } from "../../scratchpad/serve/jobs.ts"
import { fetchText, get, live, outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { serverWith } from "./serve.process.ts"

it(
  "lists the searches of 0.3.0, gives their results, and goes on with the one that was running",
  live(function* () {
    const file = yield* databaseFile
    copyFileSync(join(import.meta.dirname, "fixtures", "serve-0.3.0.db"), file)
    const database = new DatabaseSync(file)
    // The sample is older than a search's retention.
    database.prepare("UPDATE capped_jobs SET expires_at = ? WHERE expires_at > 0").run(Date.now() + 3_600_000)
    const { count } = database.prepare("SELECT count FROM capped_jobs WHERE state = 'Running'").get()
    database.close()

    const { url } = yield* serverWith("--port", 0, "--data", file)
    const { jobs } = JSON.parse((yield* fetchText(`${url}/searches`)).text)
    expect(jobs).toMatchObject([
      { problem: { pigeons: 19 }, status: expect.stringMatching(/Waiting|Running|Catching up/) },
      { problem: { pigeons: 20 }, status: "Stopped" },
      { problem: { packages: ["effect@3"] }, status: "Solved" }
    ])
    const events = (job) => get(`${url}/jobs/${job.id}/events`, schemas)
    expect((yield* outcome(events(jobs[2])))[1]).toEqual({ status: "Solved", lines: jobs[2].lines })
    const newSteps = CappedStream.filter(events(jobs[0]), ({ retaken }) => retaken === undefined)
    const [snapshots] = yield* outcome(CappedStream.take(newSteps, count + 1))
    expect(snapshots[count].steps).toBeGreaterThan(snapshots[count - 1].steps)
  })
)

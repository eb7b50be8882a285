// graphile-worker, at its defaults and with the batching that its docs recommend for throughput.
import { Logger, makeWorkerUtils, run } from "graphile-worker"
import { type Open, slots } from "./system.ts"

const logger = new Logger(() => () => {})

const withOptions =
  (task: string, worker: GraphileConfig.WorkerOptions): Open =>
  async (connectionString, number, onJob) => {
    const utils = await makeWorkerUtils({ connectionString, logger })
    const taskList = { [task]: (payload: unknown) => onJob((payload as { value: number }).value) }
    const { addJob } =
      number === 0 ? utils : await run({ connectionString, logger, concurrency: slots, taskList, preset: { worker } })
    return {
      start: (value) => addJob(task, { value }),
      isEmpty: async () =>
        (await utils.withPgClient((pg) => pg.query("SELECT 1 FROM graphile_worker.jobs LIMIT 1"))).rowCount === 0
    }
  }

export const graphile: Open = withOptions("plain", {})
export const batched: Open = withOptions("batched", {
  localQueue: { size: 500 },
  completeJobBatchDelay: 0,
  failJobBatchDelay: 0
})

// DBOS, with its default settings: `writeStream` in a step, and `readStream`.
import { DBOS } from "@dbos-inc/dbos-sdk"
import { now } from "../harness.ts"
import { type Element, pacer, type System, type Work } from "./system.ts"

const write = async ({ count, every }: Work): Promise<void> => {
  const wait = pacer(every)
  for (let n = 0; n < count; n++) {
    await wait()
    await DBOS.writeStream("elements", { n, at: now() })
  }
}

const workflow = DBOS.registerWorkflow(
  async (work: Work) => {
    await DBOS.runStep(() => write(work), { name: "write" })
    await DBOS.closeStream("elements")
  },
  { name: "bench" }
)

export const open = async (database: string, port: number): Promise<System> => {
  DBOS.setConfig({ name: "bench", systemDatabaseUrl: database, executorID: String(port), logLevel: "error" })
  await DBOS.launch()
  return {
    start: async (work) => (await DBOS.startWorkflow(workflow)(work)).workflowID,
    watch: async (id, _, onElement) => {
      for await (const element of DBOS.readStream<Element>(id, "elements")) if (!onElement(element)) return
    }
  }
}

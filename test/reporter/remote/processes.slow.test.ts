import { spawn } from "node:child_process"
import { once } from "node:events"
import { it } from "vitest"
import { fromSource, node, root } from "../../support/project.ts"

it.concurrent(
  "memory stays flat under a stalled consumer, and in a replay of tasks that never end",
  async ({ expect }) => {
    const flags = ["--expose-gc", "--single-threaded", "--no-flush-bytecode"]
    const { code, stderr, stdout } = await node([...flags, "test/reporter/remote/memory.growth.ts"])
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
    const growth = Object.entries(JSON.parse(stdout))
    expect(growth.map(([, kilobytes]) => kilobytes)).toEqual(Array(4).fill(expect.any(Number)))
    // One event for each of the tasks would take megabytes.
    expect(growth.filter(([, kilobytes]) => kilobytes > 500)).toEqual([])
  }
)

it.concurrent(
  "the installer example shows its server's tasks",
  async ({ expect, onTestFinished }) => {
    const server = spawn(process.execPath, [fromSource, "scratchpad/installer.ts", "--serve", "0"], { cwd: root })
    onTestFinished(() => void server.kill("SIGKILL"))
    const url = /http:\S+/.exec(await once(server.stdout, "data"))[0]
    const { code, stderr, stdout } = await node(["scratchpad/installer.ts", "--watch", url])
    expect({ code, stdout }).toEqual({ code: 0, stdout: "Installed 3 packages\n" })
    expect(stderr.match(/^\S+(?=: done {2}100%)/gm).join(" ")).toBe(
      "icons.tgz runtime.tgz compiler.tgz download unpack index install"
    )
  },
  180_000
)

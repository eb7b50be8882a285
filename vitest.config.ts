import { globSync } from "node:fs"
import { availableParallelism } from "node:os"
import { join } from "node:path"
import { defaultExclude, defineConfig } from "vitest/config"
import { BaseSequencer, type TestSpecification } from "vitest/node"

// Tests import the package by its name; this condition resolves the name to `src`.
const conditions = ["capped-list-source"]
const source = join(import.meta.dirname, "src/").replaceAll("\\", "/")

// `npm run test:quick` leaves these out. Name a file `*.slow.test.ts` if it takes more than a few seconds or needs the
// network. The tests of jobs and of the example programs start processes, but for those that keep jobs in memory.
const isSlow = (file: string): boolean =>
  /\.slow\.test\.ts$|^test\/scratchpad\/|^test\/job\/(?!engine\.test\.ts$|.*\.memory\.test\.ts$)/.test(file)
const slow = globSync("test/**/*.test.ts", { cwd: import.meta.dirname, exclude: ["**/node_modules"] })
  .map((file) => file.replaceAll("\\", "/"))
  .filter(isSlow)

// A fresh install has no record of how long each file takes, and a long one that starts late leaves the other cores idle.
class SlowFirst extends BaseSequencer {
  override async sort(files: Array<TestSpecification>): Promise<Array<TestSpecification>> {
    const rank = ({ moduleId }: TestSpecification): number =>
      moduleId.endsWith(".slow.test.ts") ? 2 : Number(slow.some((file) => moduleId.endsWith(file)))
    return (await super.sort(files)).toSorted((a, b) => rank(b) - rank(a))
  }
}

export default defineConfig(({ mode }) => ({
  ssr: { resolve: { conditions } },
  test: {
    // A larger young generation makes the tests at a depth of a million much quicker.
    execArgv: ["--max-semi-space-size=64", "--min-semi-space-size=64"],
    // Node loads the library itself, as it does for users. Vite would put a getter into every call between two files.
    server: { deps: { external: [new RegExp(RegExp.escape(source))] } },
    // Loading Effect takes longer than most test files do, in a worker and in each process that a test starts.
    isolate: false,
    env: { NODE_COMPILE_CACHE: join(import.meta.dirname, "node_modules", ".cache", "node") },
    setupFiles: ["test/support/clock.ts"],
    reporters: ["dot"],
    silent: "passed-only",
    sequence: { sequencer: SlowFirst },
    // The slow tests spend much of their time waiting for servers and timers.
    maxWorkers: availableParallelism() + (mode === "quick" ? 0 : 2),
    include: ["test/**/*.test.ts"],
    exclude: [...defaultExclude, ...(mode === "quick" ? slow : [])],
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
}))

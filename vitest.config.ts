import { join } from "node:path"
import { defineConfig } from "vitest/config"
import { BaseSequencer, type TestSpecification } from "vitest/node"

// Tests import the package by its name; this condition resolves the name to `src`.
const conditions = ["capped-list-source"]
const source = join(import.meta.dirname, "src/").replaceAll("\\", "/")

// A fresh install has no record of how long each file takes, and a long one that starts late leaves the other cores idle.
const longest =
  /(package\/install|engine\/(memory|depth)|job\/(cluster|restarts)|serveRestart|http\/(resuming|browser))\.test/

class LongestFirst extends BaseSequencer {
  override async sort(files: Array<TestSpecification>): Promise<Array<TestSpecification>> {
    const isLong = (file: TestSpecification): number => Number(longest.test(file.moduleId))
    return (await super.sort(files)).toSorted((a, b) => isLong(b) - isLong(a))
  }
}

export default defineConfig({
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
    sequence: { sequencer: LongestFirst },
    maxWorkers: "100%",
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
})

import { defineConfig } from "vitest/config"

// Tests import the package by its name; this condition resolves the name to `src`.
const conditions = ["capped-list-source"]

export default defineConfig({
  ssr: { resolve: { conditions } },
  test: {
    // A larger young generation makes the tests at a depth of a million much quicker.
    execArgv: ["--max-semi-space-size=64", "--min-semi-space-size=64"],
    setupFiles: ["test/support/clock.ts"],
    reporters: ["dot"],
    silent: "passed-only",
    maxWorkers: "100%",
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 120_000
  }
})

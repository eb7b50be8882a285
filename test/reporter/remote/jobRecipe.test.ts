// Runs the recipe of docs/reporting.md, "A job's progress bars", as it is written there.
import { readFileSync } from "node:fs"
import { stripTypeScriptTypes } from "node:module"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { CappedJob, CappedStream, Reporter } from "capped-list"
import { Effect, Fiber, Schema } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { root } from "../../support/project.ts"

const page = readFileSync(join(root, "docs/reporting.md"), "utf8")
const [, code] = /^## A job's progress bars$.*?^```ts\n(.*?)^const events = await /ms.exec(page)
const body = `${stripTypeScriptTypes(code.replace(/^import .*$/gm, ""))}; return { program, saved }`
const names = { CappedJob, CappedStream, Effect, Reporter, Schema }

it.effect("the bar of a job that resumes in its second phase never falls back, and ends at 100%", () =>
  Effect.gen(function* () {
    const { program, saved } = new Function(...Object.keys(names), body)(...Object.values(names))
    const fiber = yield* Effect.forkChild(Effect.provide(program, [CappedJob.layerMemory, Reporter.layerSilent]))
    for (let n = 0; n < 500 && fiber.pollUnsafe() === undefined; n++) yield* Effect.all([settle, TestClock.adjust(10)])
    const events = yield* Fiber.join(fiber)

    const bar = events.filter((event) => event.label === "import")
    const percents = bar.map(({ total, units }) => Math.round((100 * units) / total))
    const starts = percents.filter((_, i) => bar[i]._tag === "Start")
    expect(starts).toEqual([0, expect.toSatisfy((percent) => percent > 50 && percent < 100)])
    expect(percents).toEqual(percents.toSorted((a, b) => a - b))
    expect([bar.at(-1)._tag, percents.at(-1), saved]).toEqual(["Done", 100, { copy: 10, index: 10 }])
  })
)

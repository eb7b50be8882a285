import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { expect, it } from "@effect/vitest"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Layer } from "effect"
import { TestClock } from "effect/testing"
import { Packages, Search, Searches } from "../../scratchpad/serve/jobs.ts"
import { clock } from "../support/clock.ts"

const App = Layer.provideMerge(Searches, [CappedJob.layerMemory, Layer.provide(Packages.layer, NodeFileSystem.layer)])

it.effect("the example's server ends a search as timed out after ten minutes", () =>
  Effect.gen(function* () {
    clock.tick = 10
    const id = yield* Search.start({ problem: { pigeons: 20 } })
    yield* CappedStream.runDrain(CappedStream.take(Search.watch(id), 1))
    yield* TestClock.adjust("10 minutes")
    expect(yield* CappedStream.runDrain(Search.watch(id))).toEqual({ status: "Timed out", lines: [] })
  }).pipe(Effect.provide(App))
)

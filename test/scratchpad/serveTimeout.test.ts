import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { CappedStream } from "capped-list"
import { Effect, Layer } from "effect"
import { afterEach, expect, it, vi } from "vitest"
import { onFile } from "../../scratchpad/serve/engine.ts"
import { Packages, Search, Searches } from "../../scratchpad/serve/jobs.ts"
import { summaryOf } from "../../scratchpad/serve/summary.ts"
import { clock } from "../support/clock.ts"

const App = Layer.provideMerge(Searches, [onFile(":memory:"), Layer.provide(Packages.layer, NodeFileSystem.layer)])

afterEach(() => void vi.useRealTimers())

it("the example's server ends a search as timed out after ten minutes", () =>
  Effect.gen(function* () {
    clock.tick = 1
    const id = yield* Search.start({ problem: { pigeons: 20 } })
    yield* CappedStream.runDrain(CappedStream.take(Search.watch(id), 1))
    // `TestClock` would wait for the search to rest, which it never does.
    vi.setSystemTime(Date.now() + 10 * 60_000)
    expect(yield* CappedStream.runDrain(Search.watch(id))).toEqual({ status: "Timed out", lines: [] })
    expect(summaryOf(yield* Search.details(id)).lines).toEqual(["The server stops a search after 10 minutes."])
  }).pipe(Effect.provide(App), Effect.runPromise))

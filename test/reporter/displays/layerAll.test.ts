import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Console, Context, Effect, Exit, Layer, Logger } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { boom } from "../../support/probe.ts"
import { logsOf } from "../run.ts"
import { makeTerminal } from "../terminal/emulator.ts"
import { task } from "../work.ts"

const job = Reporter.track(S.emit(1), { label: "job" })
const noting = (tags) => Reporter.layer((event) => Effect.sync(() => tags.push(event._tag)))

it.effect("each reporter gets every task once, whatever the others do", () =>
  Effect.gen(function* () {
    const [first, last] = [[], []]
    const twice = noting(first)
    const stuck = Reporter.layer(() => Effect.never)
    const all = Reporter.layerAll(twice, stuck, Reporter.layerLog, Layer.empty, twice, Reporter.layerAll(noting(last)))
    expect(yield* logsOf(S.provide(job, all))).toEqual(["Info job: done  1  0.0s"])
    expect([first, last]).toEqual(Array(2).fill(["Start", "Step", "Done"]))
    expect(yield* logsOf(S.provide(job, Reporter.layerAll()))).toEqual([])
  })
)

it.effect("a broken logger keeps nothing from the next reporter", () =>
  Effect.gen(function* () {
    const tags = []
    const broken = Logger.layer([
      Logger.make(() => {
        throw boom
      })
    ])
    yield* Effect.provide(S.runDrain(job), [Reporter.layerAll(Reporter.layerLog, noting(tags)), broken])
    expect(tags).toEqual(["Start", "Step", "Done"])
  })
)

it.effect("the layers' own services and failures pass through", () =>
  Effect.gen(function* () {
    const Port = Context.Service("Port")
    expect(yield* Effect.provide(Port, Reporter.layerAll(Layer.succeed(Port, 80), Reporter.layerLog))).toBe(80)
    const failing = Reporter.layerAll(Reporter.layerLog, Layer.effectDiscard(Effect.fail("no")))
    expect(yield* Effect.exit(Effect.provide(Effect.void, failing))).toEqual(Exit.fail("no"))
  })
)

it.effect("what another reporter prints stays above the bars", () => {
  const terminal = makeTerminal()
  const printing = Reporter.layer((event) => Console.log(`${event._tag} ${event.count}`))
  return Effect.gen(function* () {
    yield* Effect.forkChild(task("a", 9, { total: undefined }))
    yield* Effect.all([settle, TestClock.adjust(2500), settle])
    expect(yield* terminal.lines).toEqual(["Start 0", "Step 1", "Step 2", " › a 2  0.8/s"])
  }).pipe(Effect.provide(Reporter.layerAll(terminal.layer, printing)))
})

import * as Clock from "effect/Clock"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"
import type { Parts } from "../engine.ts"
import { memoryStore } from "../store/memory/memoryStore.ts"
import { sleepInRealTime, stopwatch, Timing } from "../timing.ts"
import { assemble } from "./assemble.ts"

export const memoryEngine: Effect.Effect<Parts, never, Scope.Scope> = Effect.gen(function* () {
  const [clock, timing, fork] = [yield* Clock.Clock, yield* Timing, yield* FiberSet.makeRuntime()]
  const store = memoryStore(() => clock.currentTimeMillisUnsafe())
  const engine = yield* assemble({ timing, elapsed: yield* stopwatch }, store, {})
  const checked = new Set<string>()

  /** No other process can take the job. This is mostly met in a test, so it gets past `TestClock` and `TestConsole`. */
  const warnIfUnimplemented = Effect.fnUntraced(function* (name: string) {
    yield* sleepInRealTime(timing.realTime)
    if (engine.runner.claimers.has(name)) return
    yield* Effect.logWarning(
      `Jobs "${name}" wait, since their engine has no layer from its toLayer. Each time that layerMemory is provided it is ` +
        "a new engine, so give the same one to toLayer and to the program, with Layer.provideMerge."
    ).pipe(Effect.provideService(Console.Console, Console.Console.defaultValue()))
  })

  return {
    ...engine,
    onQueued: (name) => {
      if (checked.has(name) || engine.runner.claimers.has(name)) return
      checked.add(name)
      fork(warnIfUnimplemented(name))
    }
  }
})

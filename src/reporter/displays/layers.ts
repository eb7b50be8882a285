import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import { allDisplays, CurrentDisplay, logDisplay, awaitFlush } from "./display.ts"
import type { Display, Event } from "../common/model.ts"

const silent: Display = { open: () => () => Effect.void }

/**
 * Shows no tasks. Their spans and metrics are still recorded.
 *
 * ```ts
 * const stream = Reporter.track(CappedStream.cap("end"), { label: "quiet" })
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(stream), Reporter.layerSilent)) // => "end"
 * ```
 */
export const layerSilent: Layer.Layer<never> = Layer.succeed(CurrentDisplay, silent)

/**
 * The default reporter, as a layer for `layerAll`: a line through Effect's logger every five seconds while a task
 * makes progress, and one at its end.
 *
 * ```ts
 * const stream = Reporter.track(CappedStream.cap("end"), { label: "logged" })
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(stream), Reporter.layerLog)) // => "end"
 * ```
 */
export const layerLog: Layer.Layer<never> = Layer.succeed(CurrentDisplay, logDisplay)

/**
 * Combines reporters, so that each gets every task. `Layer.merge` would keep only one. Put `layerTerminal` first, so
 * that what the others print appears above its bars.
 *
 * ```ts
 * const seen: Array<string> = []
 * const named = (name: string) => Reporter.layer((event) => Effect.sync(() => seen.push(`${name} ${event._tag}`)))
 * const stream = Reporter.track(CappedStream.empty, { label: "job" })
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(stream), Reporter.layerAll(named("a"), named("b"))))
 * seen.sort() // => ["a Done", "a Start", "b Done", "b Start"]
 * ```
 */
export const layerAll = <Reporters extends ReadonlyArray<Layer.Layer<never, unknown, unknown>>>(
  ...reporters: Reporters
): Layer.Layer<Layer.Success<Reporters[number]>, Layer.Error<Reporters[number]>, Layer.Services<Reporters[number]>> =>
  Layer.fromBuildMemo(
    Effect.fnUntraced(function* (memoMap, scope) {
      const displays = new Set<Display>()
      let services = Context.empty()
      for (const reporter of reporters) {
        const built = yield* Effect.provideContext(Layer.buildWithMemoMap(reporter, memoMap, scope), services)
        const display = Context.getOrUndefined(built, CurrentDisplay)
        if (display !== undefined) displays.add(display)
        services = Context.merge(services, Context.omit(CurrentDisplay)(built))
      }
      return Context.add(services, CurrentDisplay, allDisplays([...displays]))
    })
    // The loop loses the types of the layers, whose services, errors and requirements all pass through it.
  ) as Layer.Layer<Layer.Success<Reporters[number]>, Layer.Error<Reporters[number]>, Layer.Services<Reporters[number]>>

const maxBacklog = 10_000

/**
 * Makes a reporter from your own handler. The handler gets events in order, on its own fiber, and its failures are ignored.
 * A slow handler gets only the latest `Step` of each task, and misses whole tasks once it is 10,000 events behind. When the
 * layer is released, it waits up to a second for the handler to catch up.
 *
 * ```ts
 * const seen: Array<string> = []
 * const reporter = Reporter.layer((event) => Effect.sync(() => seen.push(`${event._tag} ${event.count}`)))
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(Reporter.track(CappedStream.emit(1), { label: "job" })), reporter))
 * seen // => ["Start 0", "Step 1", "Done 1"]
 * ```
 */
export const layer = <R = never>(
  handler: (event: Event) => Effect.Effect<unknown, unknown, R>
): Layer.Layer<never, never, R> =>
  Layer.effect(
    CurrentDisplay,
    Effect.gen(function* () {
      const runFork = Effect.runForkWith(yield* Effect.context<R>())
      // A map keeps its keys in order, and a newer step takes the place of an older one.
      const backlog = new Map<string, Event>()
      let fiber: Fiber.Fiber<void> | undefined
      let draining = false

      const drain = Effect.gen(function* () {
        for (const [key, event] of backlog) {
          backlog.delete(key)
          yield* Effect.exit(Effect.suspend(() => handler(event)))
        }
        draining = false
      })
      const enqueue = (event: Event): Effect.Effect<void> =>
        Effect.sync(() => {
          backlog.set(`${event.id} ${event._tag}`, event)
          if (draining) return
          draining = true
          fiber = runFork(drain)
        })

      yield* Effect.addFinalizer(() => {
        const last = fiber
        draining = true
        return last === undefined
          ? Effect.void
          : Effect.map(awaitFlush(Fiber.await(last)), () => last.interruptUnsafe())
      })
      return { open: (snapshot) => (backlog.size < maxBacklog ? enqueue : silent.open(snapshot)) } satisfies Display
    })
  )

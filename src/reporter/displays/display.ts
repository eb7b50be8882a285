import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Display, Publish, Task } from "../common/model.ts"
import { plainLine } from "../common/format.ts"
import { leavesLine } from "../common/outcome.ts"

const lineEveryMillis = 5000

/** Writes a line for a task every five seconds while it moves, and one at its end. A transient one that ends well gets none. */
export const plainDisplay = (write: (line: string) => Effect.Effect<void>): Display => ({
  open: () => {
    let due = lineEveryMillis
    return (event) => {
      if (event._tag === "Start") return Effect.void
      if (event._tag !== "Step") return leavesLine(event, event) ? write(plainLine(event, event)) : Effect.void
      const elapsed = Duration.toMillis(event.elapsed)
      if (event.transient || elapsed < due) return Effect.void
      due = elapsed + lineEveryMillis
      return write(plainLine(event))
    }
  }
})

export const logDisplay: Display = plainDisplay(Effect.logInfo)

export const CurrentDisplay: Context.Reference<Display> = Context.Reference<Display>("capped-list/Reporter/Display", {
  defaultValue: () => logDisplay
})

/** Opens a task on a display, whose defects then go no further. */
export const openSafely = (display: Display, snapshot: () => Task): Publish => {
  const publish = display.open(snapshot)
  return (event) =>
    Effect.catchDefect(
      Effect.suspend(() => publish(event)),
      () => Effect.void
    )
}

export const allDisplays = (displays: ReadonlyArray<Display>): Display => ({
  open: (snapshot) => {
    const each = displays.map((display) => openSafely(display, snapshot))
    return (event) => Effect.forEach(each, (publish) => publish(event), { discard: true })
  }
})

/** How long a layer that is released waits for its output. It is real time, also under a test clock. */
export const awaitFlush = (flush: Effect.Effect<unknown>): Effect.Effect<void> =>
  flush.pipe(
    Effect.interruptible,
    Effect.timeoutOption("1 second"),
    Effect.provideService(Clock.Clock, Clock.Clock.defaultValue()),
    Effect.asVoid
  )

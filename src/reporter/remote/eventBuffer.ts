import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import type { Display, Publish } from "../common/model.ts"
import { toTaskEvent } from "./convert.ts"
import type { TaskEvent } from "./taskEvent.ts"

/** Tasks that ended before their `Start` was taken have a limit for each kind, so that a flood of one drops no other. */
type MissedKind = "done" | "transient" | "unfinished"

const maxMissed = 1000

type Phase = "Start" | "Step" | "End"

const keyOf = (id: number, phase: Phase): string => `${id} ${phase}`

/** A display that keeps events until they are taken: at most three for each task, in memory that time does not grow. */
export class EventBuffer implements Display {
  /** Open while there may be events to take. */
  readonly filled = Latch.makeUnsafe()
  /** A map keeps its keys in order, and a newer step takes the place of an older one. */
  private readonly waiting = new Map<string, TaskEvent>()
  private readonly missed = { done: new Set<number>(), transient: new Set<number>(), unfinished: new Set<number>() }
  /** Our ids of the running tasks, by their ids in the process. */
  private readonly ids = new Map<number, number>()
  private lastId = 0

  open(): Publish {
    let id: number
    let parent: number | undefined
    return (event) =>
      Effect.sync(() => {
        const phase = event._tag === "Start" || event._tag === "Step" ? event._tag : "End"
        if (phase === "Start") this.ids.set(event.id, (id = ++this.lastId))
        if (Option.isSome(event.parent)) parent = this.ids.get(event.parent.value) ?? parent
        this.waiting.set(keyOf(id, phase), toTaskEvent(event, id, parent))
        if (phase === "End") {
          this.ids.delete(event.id)
          if (this.waiting.has(keyOf(id, "Start")))
            this.miss(id, event._tag !== "Done" ? "unfinished" : event.transient ? "transient" : "done")
        }
        this.filled.openUnsafe()
      })
  }

  private miss(id: number, kind: MissedKind): void {
    const missed = this.missed[kind].add(id)
    if (missed.size <= maxMissed) return
    const [oldest] = missed
    missed.delete(oldest)
    for (const phase of ["Start", "Step", "End"] as const) this.waiting.delete(keyOf(oldest, phase))
  }

  /** Takes the events that wait now, each as it is when its turn comes. */
  *take(): Generator<TaskEvent, void> {
    for (const key of Array.from(this.waiting.keys())) {
      const event = this.waiting.get(key)
      if (event === undefined) continue
      this.waiting.delete(key)
      this.missed.done.delete(event.id)
      this.missed.transient.delete(event.id)
      this.missed.unfinished.delete(event.id)
      yield event
    }
  }
}

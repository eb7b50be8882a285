// Write coalescing: text that is ready at the same time leaves as one chunk, and none waits for a timer.
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { SchedulerDispatcher } from "effect/Scheduler"
import * as CappedStream from "../CappedStream.ts"
import type { TextOrEffect } from "./json/codec.ts"

/**
 * The producer waits once this many UTF-16 code units are pending: 64 KiB of ASCII, and at most 192 KiB of other text.
 * To count bytes, each item would need its own call to the encoder, which costs nearly as much as making its JSON.
 */
const maxBatchLength = 64 * 1024

/** A gap this long ends a burst even if the event loop has had no turn. A gap of 1 may be just a tick of the clock. */
const pauseMillis = 2

/** After this many items, a burst reads the clock only once in as many. A reading adds a twentieth to a short row. */
const itemsPerReading = 16

/** The producer's end of `batching`. An item is never split between chunks. */
export interface Batch {
  /** Adds an item. The producer must run the result before it adds another. */
  add(item: string): Effect.Effect<void>
  /** Adds an item and sends what is pending. It never waits, even if the batch is full. */
  send(item: string): void
  readonly isEmpty: boolean
}

/**
 * An item that follows a pause is sent at once, and starts a burst. The rest of the burst is sent when the event loop
 * next has a turn, or when it fills the batch. While the consumer is busy, whatever is sent joins one chunk.
 */
class PendingBatch implements Batch {
  private text = ""
  private inBurst = false
  private burstLength = 0
  private lastReading = 0
  /** Set while the producer waits for room. */
  private onTake: (() => void) | undefined = undefined
  private readonly notifyConsumer: () => void
  private readonly clock: Clock.Clock
  /** The consumer's: `runSync` drains only that one, and the consumer can write between its tasks and the producer's. */
  private readonly dispatcher: SchedulerDispatcher

  constructor(clock: Clock.Clock, dispatcher: SchedulerDispatcher, notifyConsumer: () => void) {
    this.notifyConsumer = notifyConsumer
    this.clock = clock
    this.dispatcher = dispatcher
  }

  get isEmpty(): boolean {
    return this.text === ""
  }

  add(item: string): Effect.Effect<void> {
    this.text += item
    return this.text.length >= maxBatchLength || this.followsPause() ? this.sendAndWait : Effect.void
  }

  send(item: string = ""): void {
    this.text += item
    if (!this.isEmpty) this.notifyConsumer()
  }

  take(): string {
    const { onTake, text } = this
    this.text = ""
    this.onTake = undefined
    onTake?.()
    return text
  }

  private followsPause(): boolean {
    if (!this.inBurst) return true
    if (++this.burstLength > itemsPerReading && this.burstLength % itemsPerReading !== 0) return false
    const before = this.lastReading
    this.lastReading = this.clock.currentTimeMillisUnsafe()
    return this.lastReading - before >= pauseMillis
  }

  /**
   * The producer always waits for a turn of the event loop. Node holds a socket's writes until the running code has
   * returned, so synchronous work that came next would delay bytes that the consumer has written already.
   */
  private readonly sendAndWait: Effect.Effect<void> = Effect.callback((resume) => {
    const resumeLater = (): void => this.nextTurn(() => (this.startBurst(), resume(Effect.void)))
    this.send()
    if (this.text.length >= maxBatchLength) this.onTake = resumeLater
    else resumeLater()
  })

  private startBurst(): void {
    this.inBurst = true
    this.burstLength = 0
    // Time in which other work had the event loop is not a pause of this producer.
    this.lastReading = this.clock.currentTimeMillisUnsafe()
    this.nextTurn(() => {
      this.inBurst = false
      this.send()
    })
  }

  private nextTurn(task: () => void): void {
    this.dispatcher.scheduleTask(task, 0)
  }
}

/**
 * Runs `produce` on a fiber of its own, and gives the text of each batch. Its success is the cap. Its failure comes after
 * all that it added.
 */
export const batching = <Cap, E, R>(
  produce: (batch: Batch) => Effect.Effect<Cap, E, R>
): CappedStream.CappedStream<string, Cap, E, R> =>
  CappedStream.flatMapCap(
    CappedStream.fromEffectCap(Effect.zip(Effect.fiber, Effect.context<R>())),
    ([consumer, services]) => {
      const clock = Context.get(services, Clock.Clock)
      // The queue only says that the batch has text. That is taken as late as possible, when the consumer asks.
      const ready = CappedStream.callback(
        (emit: CappedStream.Emit<PendingBatch>) => {
          const batch: PendingBatch = new PendingBatch(clock, consumer.currentDispatcher, () => emit.unsafe(batch))
          const sendRest = Effect.sync(() => batch.send())
          // The producer keeps the caller's `Scope`, which `callback` would replace with its own.
          return Effect.ensuring(Effect.setContext(produce(batch), services), sendRest)
        },
        { bufferSize: 1, strategy: "dropping" }
      )
      return CappedStream.map(ready, (batch) => batch.take())
    }
  )

/** Adds the text of each element to the batch, and gives the cap. */
export const addEach = <A, Cap, E, R, E2, R2>(
  batch: Batch,
  self: CappedStream.CappedStream<A, Cap, E, R>,
  toText: (a: A) => TextOrEffect<E2, R2>,
  layOut: (text: string) => string
): Effect.Effect<Cap, E | E2, R | R2> => {
  const add = (text: string): Effect.Effect<void> => batch.add(layOut(text))
  // Most elements need no wait. They pass only `map` and `filter`, which are much cheaper than a stage that runs Effects.
  return self.pipe(
    CappedStream.map((a) => {
      const text = toText(a)
      return typeof text === "string" ? add(text) : Effect.flatMap(text, add)
    }),
    CappedStream.filter((rest) => rest !== Effect.void),
    CappedStream.mapEffect((rest) => rest),
    CappedStream.runDrain
  )
}

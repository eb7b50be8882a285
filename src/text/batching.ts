// Write coalescing: text that is ready at the same time leaves as one chunk, and none waits for a timer.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { SchedulerDispatcher } from "effect/Scheduler"
import * as CappedStream from "../CappedStream.ts"
import { Utf8Buffer, type Write } from "./bytes/utf8Buffer.ts"

/** The producer waits once this many bytes are pending, so a chunk has fewer before its last item. */
const maxBatchBytes = 64 * 1024

/** A gap this long ends a burst even if the event loop has had no turn. A gap of 1 may be just a tick of the clock. */
const pauseMillis = 2

/** The producer's end of `batching`. */
export interface Batch {
  /** Appends a part of an item. Call `commit` before anything else can run, so that no chunk ends inside an item. */
  readonly write: Write
  /** Ends an item. The producer must run the result before it goes on. */
  commit(): Effect.Effect<void>
  /** Sends `text` unless something is pending already. It never waits, so any fiber may call it. */
  sendIfIdle(text: string): void
}

/**
 * An item that follows a pause is sent at once, and starts a burst. The rest of the burst is sent when the event loop
 * next has a turn, or when it fills the batch. While the consumer is busy, whatever is sent joins one chunk.
 */
class PendingBatch implements Batch {
  private readonly buffer = new Utf8Buffer()
  readonly write: Write = this.buffer.write
  private readonly notifyConsumer: () => void
  private readonly clock: Clock.Clock
  private readonly dispatcher: SchedulerDispatcher
  private inBurst = false
  private lastCommit = 0
  /** Set while the producer waits for room. */
  private onTake: (() => void) | undefined = undefined

  constructor(notifyConsumer: () => void, clock: Clock.Clock, dispatcher: SchedulerDispatcher) {
    this.notifyConsumer = notifyConsumer
    this.clock = clock
    this.dispatcher = dispatcher
  }

  commit(): Effect.Effect<void> {
    const now = this.clock.currentTimeMillisUnsafe()
    const followsPause = !this.inBurst || now - this.lastCommit >= pauseMillis
    this.lastCommit = now
    return followsPause || this.buffer.hasAtLeast(maxBatchBytes) ? this.sendAndWait : Effect.void
  }

  sendIfIdle(text: string): void {
    if (!this.buffer.isEmpty) return
    this.write(text)
    this.send()
  }

  send(): void {
    if (!this.buffer.isEmpty) this.notifyConsumer()
  }

  take(): Uint8Array {
    this.onTake?.()
    this.onTake = undefined
    return this.buffer.take()
  }

  /**
   * The producer always waits for a turn of the event loop. Node holds a socket's writes until the running code has
   * returned, so synchronous work that came next would delay bytes that the consumer has written already.
   */
  private readonly sendAndWait: Effect.Effect<void> = Effect.callback((resume) => {
    const resumeLater = (): void => this.nextTurn(() => (this.startBurst(), resume(Effect.void)))
    this.send()
    if (this.buffer.hasAtLeast(maxBatchBytes)) this.onTake = resumeLater
    else resumeLater()
  })

  private startBurst(): void {
    this.inBurst = true
    // Time in which other work had the event loop is not a pause of this producer.
    this.lastCommit = this.clock.currentTimeMillisUnsafe()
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
 * Runs `produce` on a fiber of its own, and gives what it writes as chunks of UTF-8 that hold whole items. Its success
 * is the cap. Its failure comes after all that it wrote.
 */
export const batching = <Cap, E, R>(
  produce: (batch: Batch) => Effect.Effect<Cap, E, R>
): CappedStream.CappedStream<Uint8Array, Cap, E, R> =>
  CappedStream.unwrap(
    // The consumer's dispatcher is the one that `runSync` drains, and its tasks do not share a turn with the producer's.
    Effect.withFiber((consumer) =>
      Effect.map(Effect.context<R>(), (services) =>
        // The queue only says that the batch has bytes. They are taken as late as possible, when the consumer asks.
        CappedStream.callback(
          (emit: CappedStream.Emit<PendingBatch>) => {
            const notify = (): void => void emit.unsafe(batch)
            const batch = new PendingBatch(notify, consumer.getRef(Clock.Clock), consumer.currentDispatcher)
            const sendRest = Effect.sync(() => batch.send())
            // The producer keeps the caller's `Scope`, which `callback` would replace with its own.
            return Effect.ensuring(Effect.setContext(produce(batch), services), sendRest)
          },
          { bufferSize: 1, strategy: "dropping" }
        ).pipe(CappedStream.map((batch) => batch.take()))
      )
    )
  )

/** Batches the text that `layOut` writes for each element. The cap is unchanged. */
export const inBatches = <A, Cap, E, R>(
  self: CappedStream.CappedStream<A, Cap, E, R>,
  layOut: (a: A, write: Write) => void
): CappedStream.CappedStream<Uint8Array, Cap, E, R> =>
  batching((batch) => CappedStream.runForEach(self, (a) => (layOut(a, batch.write), batch.commit())))

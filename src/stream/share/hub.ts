import * as Cause from "effect/Cause"
import type { Context } from "effect/Context"
import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"
import { Scheduler, type SchedulerDispatcher } from "effect/Scheduler"
import type * as Scope from "effect/Scope"
import type { Semaphore } from "effect/Semaphore"
import {
  andThen,
  bind,
  ensure,
  failCause,
  fromArray,
  fromEffect,
  fromExit,
  type Node,
  run,
  skip,
  stage,
  suspend,
  unit
} from "../../engine/index.ts"
import { toCount } from "../../operators/arguments.ts"
import { BoundedBuffer, type BufferStrategy } from "../fibers/boundedBuffer.ts"
import { FiberGroup } from "../fibers/fiberGroup.ts"
import { Signal } from "../fibers/signal.ts"

type AnyFiber = Fiber<unknown, unknown>
type Filter<A> = ((a: A) => boolean) | undefined

interface HubSettings {
  readonly capacity: number
  readonly strategy: BufferStrategy
  readonly replay: number
  /** Whether the source goes on while nobody subscribes. */
  readonly hot: boolean
  /** Of the hubs that share this, one opens its source only when the one before has closed it. */
  readonly lock?: Semaphore
}

interface Subscriber<A, Cap> {
  readonly buffer: BoundedBuffer<A, Cap>
  readonly replayed: ReadonlyArray<A>
  readonly filter: Filter<A>
}

/** Goes on when the buffers have woken their consumers, which they do in a microtask, except under `runSync`. */
const afterWakeUps: Effect.Effect<void> = Effect.withFiber((fiber) =>
  fiber.getRef(Scheduler).executionMode === "sync" ? Effect.yieldNow : Effect.promise(() => Promise.resolve())
)

/**
 * Hands the elements of one run to a buffer for each subscriber. A `PubSub` would switch fibers for each element, or
 * else hold chunks, whose size its capacity does not bound.
 */
export class Hub<A, Cap> {
  private readonly settings: HubSettings
  private readonly fibers = new FiberGroup()
  private readonly feed: () => void
  private dispatcher: SchedulerDispatcher | undefined = undefined
  private readonly subscribers = new Set<Subscriber<A, Cap>>()
  /** A copy of `subscribers` to go through, because an offer can make one come or go. Each change drops it. */
  private subscriberList: ReadonlyArray<Subscriber<A, Cap>> | undefined = undefined
  /** How many subscribers have yet to find room for the latest element. */
  private behind = 0
  private readonly caughtUp = new Signal()
  private readonly joined = new Signal()
  /** A ring of the last `replay` elements. */
  private readonly recent: Array<A> = []
  private count = 0
  private ending: Node<never, Cap> | undefined = undefined

  constructor(source: Node<A, Cap>, settings: HubSettings, context: Context<never>) {
    this.settings = settings
    const publishing = stage<A, Cap, never>(source, () => ({
      onElement: (a, _, control) => {
        const wait = this.publish(a)
        return wait === undefined ? skip : control.emitAfter(wait, skip)
      }
    }))
    const feeding = settings.lock?.withPermit(run(publishing)) ?? run(publishing)
    this.feed = () => this.fibers.start(context, feeding, (exit) => this.end(fromExit(exit)))
  }

  /**
   * Runs the source, once. That begins after all else that `fiber` schedules for its next turn, so the subscribers that
   * it forks miss nothing.
   */
  start(fiber: AnyFiber): void {
    if (this.dispatcher !== undefined) return
    this.dispatcher = fiber.currentDispatcher
    this.dispatcher.scheduleTask(this.feed, 1)
  }

  /** Closes the source. Unless it had ended, its subscribers end in an interruption. */
  close(): Effect.Effect<void> {
    return Effect.ensuring(
      this.fibers.close(),
      Effect.sync(() => this.end(failCause(Cause.interrupt())))
    )
  }

  private publish(a: A): Effect.Effect<void> | undefined {
    const { capacity, hot, replay, strategy } = this.settings
    if (replay > 0) this.recent[this.count % replay] = a
    this.count++
    if (this.subscribers.size === 0) return hot ? undefined : this.joined.next()
    // All get their offer before the source waits for any, since one may read only after another has.
    this.subscriberList ??= [...this.subscribers]
    for (const { buffer, filter } of this.subscriberList) {
      if ((filter !== undefined && !filter(a)) || buffer.tryOffer(a)) continue
      this.behind++
      buffer.queueOffer(a, this.onAccepted)
    }
    if (this.behind > 0) return this.caughtUp.next()
    // A subscriber that keeps up must get its turn before its buffer overflows.
    return strategy !== "suspend" && this.count % Math.max(capacity, 1) === 0 ? afterWakeUps : undefined
  }

  private readonly onAccepted = (): void => {
    if (--this.behind === 0) this.caughtUp.fire()
  }

  /** Says what follows the elements, for all subscribers, also those to come. The first call counts. */
  private end(ending: Node<never, Cap>): void {
    if (this.ending !== undefined) return
    this.ending = ending
    for (const { buffer } of this.subscribers) buffer.end(ending)
  }

  /** Each run starts the hub, subscribes, and gets the elements to replay, those from then on, and the ending. */
  read(): Node<A, Cap> {
    return this.reading((fiber) => (this.start(fiber), this.subscribe(fiber, undefined)))
  }

  /** `read` of the elements that pass `filter`, whose first run is subscribed from now on. */
  reserve(fiber: AnyFiber, filter?: Filter<A>): Node<A, Cap> {
    const reserved = [this.subscribe(fiber, filter)]
    return this.reading((reader) => reserved.pop() ?? this.subscribe(reader, filter))
  }

  private reading(enter: (fiber: AnyFiber) => Subscriber<A, Cap>): Node<A, Cap> {
    return suspend(() => {
      let subscriber: Subscriber<A, Cap> | undefined
      const elements = bind(fromEffect(Effect.fiber), (fiber) => {
        subscriber = enter(fiber)
        return andThen(fromArray(subscriber.replayed), subscriber.buffer.read())
      })
      return ensure(elements, () => {
        if (this.subscribers.delete(subscriber!)) this.subscriberList = undefined
        // If the source is about to be closed too, it must not be woken to make more first.
        this.dispatcher?.scheduleTask(() => subscriber?.buffer.shutDown(), 0)
        return unit
      })
    })
  }

  private subscribe(fiber: AnyFiber, filter: Filter<A>): Subscriber<A, Cap> {
    const { capacity, replay, strategy } = this.settings
    const oldest = replay > 0 ? this.count % replay : 0
    const replayed = this.recent.slice(oldest).concat(this.recent.slice(0, oldest))
    const subscriber = { buffer: new BoundedBuffer<A, Cap>(capacity, strategy, fiber), replayed, filter }
    this.subscribers.add(subscriber)
    this.subscriberList = undefined
    if (this.ending !== undefined) subscriber.buffer.end(this.ending)
    this.joined.fire()
    return subscriber
  }
}

/** What each subscriber of a shared stream buffers. Sizes count elements, where `Stream`'s count chunks. */
export interface BroadcastOptions {
  /** How far a subscriber may fall behind the source. */
  readonly capacity: number | "unbounded"
  /** What happens beyond that: the source waits (the default), or that subscriber alone loses new or old elements. */
  readonly strategy?: BufferStrategy | undefined
  /** How many of the latest elements a subscriber that comes late gets first. The default is 0. */
  readonly replay?: number | undefined
}

/** A hub that belongs to the current scope. */
export const hubOf = <A, Cap>(
  source: Node<A, Cap>,
  { capacity, replay = 0, strategy = "suspend" }: BroadcastOptions,
  manner: Pick<HubSettings, "hot" | "lock">
): Effect.Effect<Hub<A, Cap>, never, Scope.Scope> => {
  const settings = {
    capacity: capacity === "unbounded" ? Infinity : toCount(capacity),
    strategy,
    replay: toCount(replay),
    ...manner
  }
  return Effect.acquireRelease(
    Effect.map(Effect.context<never>(), (context) => new Hub(source, settings, context)),
    (hub) => hub.close()
  )
}

/** Starts a hub, for the streams that `branch` makes of it. */
export const fanOut = <A, Cap, Branches>(
  making: Effect.Effect<Hub<A, Cap>, never, Scope.Scope>,
  branch: (hub: Hub<A, Cap>, fiber: Fiber<unknown, unknown>) => Branches
): Effect.Effect<Branches, never, Scope.Scope> =>
  Effect.zipWith(making, Effect.fiber, (hub, fiber) => (hub.start(fiber), branch(hub, fiber)))

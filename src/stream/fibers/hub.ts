import * as Cause from "effect/Cause"
import type { Context } from "effect/Context"
import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"
import type { Scope } from "effect/Scope"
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
import { BoundedBuffer, type BufferStrategy } from "./boundedBuffer.ts"
import { FiberGroup } from "./fiberGroup.ts"
import { Signal } from "./signal.ts"

type AnyFiber = Fiber<unknown, unknown>
type Wants<A> = ((a: A) => boolean) | undefined

export interface HubSettings {
  readonly capacity: number
  readonly strategy: BufferStrategy
  readonly replay: number
  /** Whether the source goes on while nobody subscribes. */
  readonly hot: boolean
}

interface Subscriber<A, Cap> {
  readonly buffer: BoundedBuffer<A, Cap>
  readonly replayed: ReadonlyArray<A>
  readonly wants: Wants<A>
}

/**
 * Hands the elements of one run to a buffer for each subscriber. A `PubSub` would switch fibers for each element, or
 * else hold chunks, whose size its capacity does not bound.
 */
export class Hub<A, Cap> {
  private readonly settings: HubSettings
  /** It is replaced, not changed, because an offer can make a subscriber come or go. */
  private subscribers: ReadonlyArray<Subscriber<A, Cap>> = []
  private readonly joined = new Signal()
  /** A ring of the last `replay` elements. */
  private readonly recent: Array<A> = []
  private count = 0
  private ending: Node<never, Cap> | undefined = undefined

  constructor(settings: HubSettings) {
    this.settings = settings
  }

  /** Runs the source into the buffers. */
  feed(source: Node<A, Cap>): Effect.Effect<Cap, unknown> {
    return run(
      stage<A, Cap, never>(source, () => ({
        onElement: (a, _, control) => {
          const wait = this.publish(a)
          return wait === undefined ? skip : control.emitAfter(wait, skip)
        }
      }))
    )
  }

  private publish(a: A): Effect.Effect<void> | undefined {
    const { capacity, hot, replay, strategy } = this.settings
    if (replay > 0) this.recent[this.count % replay] = a
    this.count++
    const subscribers = this.subscribers
    if (subscribers.length === 0) return hot ? undefined : this.joined.next()
    let wait: Effect.Effect<void> | undefined
    for (const { buffer, wants } of subscribers) {
      const room = wants === undefined || wants(a) ? buffer.offer(a) : undefined
      if (room !== undefined) wait = wait === undefined ? room : Effect.andThen(wait, room)
    }
    // A subscriber that keeps up must get its turn before its buffer overflows.
    return strategy !== "suspend" && this.count % Math.max(capacity, 1) === 0 ? Effect.yieldNow : wait
  }

  /** Says what follows the elements, for all subscribers, also those to come. The first call counts. */
  end(ending: Node<never, Cap>): void {
    if (this.ending !== undefined) return
    this.ending = ending
    for (const { buffer } of this.subscribers) buffer.end(ending)
  }

  /** Each run subscribes, and gets the elements to replay, those from then on, and the ending. */
  read(onSubscribe?: (fiber: AnyFiber) => void): Node<A, Cap> {
    return this.reading((fiber) => (onSubscribe?.(fiber), this.subscribe(fiber, undefined)))
  }

  /** `read` of the elements that it `wants`, whose first run is subscribed from now on. */
  reserve(fiber: AnyFiber, wants?: Wants<A>): Node<A, Cap> {
    const reserved = [this.subscribe(fiber, wants)]
    return this.reading((runner) => reserved.pop() ?? this.subscribe(runner, wants))
  }

  private reading(enter: (fiber: AnyFiber) => Subscriber<A, Cap>): Node<A, Cap> {
    return suspend(() => {
      let subscriber: Subscriber<A, Cap> | undefined
      const elements = bind(fromEffect(Effect.fiber), (fiber) => {
        subscriber = enter(fiber)
        return andThen(fromArray(subscriber.replayed), subscriber.buffer.read())
      })
      return ensure(elements, () => {
        this.subscribers = this.subscribers.filter((other) => other !== subscriber)
        subscriber?.buffer.shutDown()
        return unit
      })
    })
  }

  private subscribe(fiber: AnyFiber, wants: Wants<A>): Subscriber<A, Cap> {
    const { capacity, replay, strategy } = this.settings
    const oldest = replay > 0 ? this.count % replay : 0
    const replayed = this.recent.slice(oldest).concat(this.recent.slice(0, oldest))
    const subscriber = { buffer: new BoundedBuffer<A, Cap>(capacity, strategy, fiber), replayed, wants }
    this.subscribers = [...this.subscribers, subscriber]
    if (this.ending !== undefined) subscriber.buffer.end(this.ending)
    this.joined.fire()
    return subscriber
  }
}

/**
 * Makes the current scope the owner of a hub, and gives the function that starts `feeding` it, once. That begins after all
 * else that `fiber` has scheduled for its next turn, so that the subscribers which it forks miss nothing.
 */
export const own = <A, Cap>(
  hub: Hub<A, Cap>,
  feeding: Effect.Effect<Cap, unknown>
): Effect.Effect<(fiber: AnyFiber) => void, never, Scope> =>
  Effect.contextWith((context: Context<never>) => {
    const fibers = new FiberGroup()
    const feed = (): void => fibers.start(context, feeding, (exit) => hub.end(fromExit(exit)))
    let started = false
    const start = (fiber: AnyFiber): void => {
      if (!started) fiber.currentDispatcher.scheduleTask(feed, 1)
      started = true
    }
    const interrupt = Effect.sync(() => hub.end(failCause(Cause.interrupt())))
    return Effect.as(
      Effect.addFinalizer(() => Effect.ensuring(fibers.dismiss(), interrupt)),
      start
    )
  })

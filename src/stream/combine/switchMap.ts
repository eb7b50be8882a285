import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type { Concurrency } from "effect/Types"
import {
  andThen,
  bind,
  failCause,
  fromArray,
  fromEffect,
  fromExit,
  WaitQueue,
  type Node,
  type WaitQueueEntry,
  run,
  type MachineHandle,
  skip,
  type Skip,
  stage,
  suspend,
  toChannel,
  waitIn
} from "../../engine/index.ts"
import type { Inner } from "../../list/model.ts"
import { innerOf, toCount } from "../../operators/arguments.ts"
import { toLimit } from "../common/concurrency.ts"
import { exitAsCap } from "../common/exits.ts"
import type { FiberGroup } from "../fibers/fiberGroup.ts"
import { Fifo } from "../fibers/fifo.ts"
import { Signal } from "../fibers/signal.ts"
import { wakeUp } from "../fibers/wakeUp.ts"
import { beforeCallback, type CappedStream, operator } from "../model.ts"
import { MergeQueue } from "./mergeQueue.ts"
import { withFiberGroups } from "./flatMapConcurrently.ts"

type AnyFiber = Fiber.Fiber<unknown, unknown>

/** Interrupts a fiber and waits for it. It dies if a finalizer did. */
const interruptAndAwait = (fiber: AnyFiber): Effect.Effect<void> =>
  Effect.suspend(() => {
    wakeUp(() => fiber.interruptUnsafe())
    return Effect.flatMap(Fiber.await(fiber), (exit) => {
      const defects = Exit.isFailure(exit) ? exit.cause.reasons.filter(Cause.isDieReason) : []
      return defects.length === 0 ? Effect.void : Effect.failCause(Cause.fromReasons(defects))
    })
  })

/** How many inner nodes may run at once, and how many of their chunks may wait for the consumer. */
interface SwitchLimits {
  readonly inners: number
  readonly chunks: number
}

/** Who takes part in one run: the consumer's machine and its fiber, the inner nodes' fibers and the source's. */
interface Participants {
  readonly consumer: MachineHandle
  readonly fiber: AnyFiber
  readonly innerFibers: FiberGroup
  readonly outerFibers: FiberGroup
}

const switching = <A, Cap, B>(
  source: Node<A, Cap>,
  f: (a: A) => Node<B>,
  limits: SwitchLimits,
  { consumer, fiber: { context, currentDispatcher }, innerFibers, outerFibers }: Participants
): Node<B, Cap> => {
  const queue = new MergeQueue<B, Cap>()
  const finish = (ending: Node<never, Cap>): void => {
    queue.end(ending)
    innerFibers.halt()
  }

  // An inner node waits for room before it makes a chunk, so that nothing is lost when it is interrupted.
  let queued = 0
  const hasRoom = (): boolean => queued < limits.chunks
  const held = new WaitQueue<() => void>()
  const room = waitIn(held, hasRoom)
  // One that is let go may wait for something else, and leave the room to the next.
  const wakeWaiters = (): void => {
    while (hasRoom() && held.size > 0) held.shift()()
  }
  const put = (chunk: ReadonlyArray<B>): Effect.Effect<void> => {
    queued++
    queue.put(suspend(() => (queued--, wakeUp(wakeWaiters), fromArray(chunk))))
    return room
  }

  /** Both are oldest first, and all that run are older than all that wait for their start. */
  const running = new WaitQueue<AnyFiber>()
  const waiting = new Fifo<Node<B>>()
  const ended = new Signal()
  const start = (inner: Node<B>): void => {
    let own: WaitQueueEntry<AnyFiber>
    const feed = Effect.flatten(Effect.andThen(room, Channel.runForEach(toChannel(exitAsCap(inner)), put)))
    const runInner = Effect.withFiber((fiber) => ((own = running.push(fiber)), feed))
    innerFibers.start(context, runInner, (exit) => {
      if (!running.remove(own) || innerFibers.isHalted) return
      if (Exit.isFailure(exit)) finish(failCause(exit.cause))
      else ended.fire()
    })
  }
  let scheduled = false
  const startWaiting = (): void => {
    while (waiting.size > 0) start(waiting.shift())
    scheduled = false
  }
  const enqueue = (inner: Node<B>): Skip => {
    waiting.push(inner)
    if (!scheduled) currentDispatcher.scheduleTask(startWaiting, 0)
    scheduled = true
    return skip
  }

  const dispatching = stage<A, Cap, never>(source, () => ({
    onElement: (a, _, control) => {
      if (innerFibers.isHalted) return control.emitAfter(Effect.never, skip)
      const inner = f(a)
      if (running.size + waiting.size < limits.inners) return enqueue(inner)
      if (running.size === 0) return (waiting.shift(), enqueue(inner))
      return control.emitAfter(
        Effect.map(interruptAndAwait(running.shift()), () => enqueue(inner)),
        skip
      )
    }
  }))
  const allEnded: Effect.Effect<void> = Effect.suspend(() =>
    running.size + waiting.size === 0 ? Effect.void : Effect.andThen(ended.next(), allEnded)
  )
  const runOuter = Effect.map(Effect.exit(Effect.tap(run(dispatching, consumer), allEnded)), (exit) =>
    finish(fromExit(exit))
  )
  return andThen(fromEffect(outerFibers.fork(runOuter)), queue.read())
}

/**
 * Runs a node for each element of `source`, and closes the oldest to make way for a new one. A node starts in the next
 * turn of the scheduler, so one that is replaced before then never does.
 */
const switchMapped = <A, Cap, B>(self: Node<A, Cap>, f: (a: A) => Node<B>, limits: SwitchLimits): Node<B, Cap> =>
  withFiberGroups((outerFibers, innerFibers, consumer) =>
    bind(fromEffect(Effect.fiber), (fiber) => switching(self, f, limits, { consumer, fiber, innerFibers, outerFibers }))
  )

/** How many inner streams of a `switchMap` run, and how far ahead. */
export interface SwitchMapOptions {
  /** How many of the latest inner streams go on. The default is 1. */
  readonly concurrency?: Concurrency | undefined
  /** How many chunks may wait for the consumer: at least 1, and 16 by default. */
  readonly bufferSize?: number | undefined
}

/**
 * `flatMap` in which a new element interrupts the inner stream of the one before, and waits until that is closed. An
 * inner stream that is replaced without a wait in between never starts. The cap is the outer stream's, and comes when
 * the last inner stream has ended. It buffers `bufferSize` chunks, as `toStream` makes them, and delivers them also after
 * a switch. Unlike `Stream.switchMap`, it dies if a replaced stream's finalizer does.
 *
 * ```ts
 * const search = (query: string) => CappedStream.tap(CappedStream.emit(`${query}!`), () => Effect.sleep(5))
 * const stream = CappedStream.switchMap(CappedStream.fromIterable(["c", "ca", "cap"], "end"), search)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["cap!"], "end"]
 * ```
 */
export const switchMap: {
  <A, B, E2 = never, R2 = never>(
    f: (a: A) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: SwitchMapOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2 = never, R2 = never>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: SwitchMapOptions
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(beforeCallback, <A>(self: Node<A>, f: (a: A) => unknown, options?: SwitchMapOptions) =>
  switchMapped(self, (a) => innerOf(f(a)), {
    inners: toLimit(options?.concurrency ?? 1),
    chunks: Math.max(1, toCount(options?.bufferSize ?? 16))
  })
)

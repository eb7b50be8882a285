import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import {
  andThen,
  as,
  bind,
  failCause,
  fromEffect,
  type Node,
  run,
  type MachineHandle,
  stage,
  suspend,
  unit
} from "../../engine/index.ts"
import { type FiberGroup, withFiberGroup } from "../fibers/fiberGroup.ts"
import { Signal } from "../fibers/signal.ts"
import { MergeQueue } from "./mergeQueue.ts"

/**
 * A semaphore for the inner streams. Effect's `Semaphore` wakes a waiter through the scheduler, so with it a `merge`
 * would hang in a test that has mocked the timers.
 */
class Slots {
  private used = 0
  private readonly freed = new Signal()

  take(): void {
    this.used++
  }

  free(): void {
    this.used--
    this.freed.fire()
  }

  /** Waits until fewer than `limit` are in use. */
  below(limit: number): Node<never, void> {
    return suspend(() => (this.used < limit ? unit : andThen(fromEffect(this.freed.next()), this.below(limit))))
  }
}

/** Starts an inner stream for each element of `source` when a slot is free. It reads that element before, to see a failure. */
const dispatch = <A, Cap>(
  source: Node<A, Cap>,
  slots: Slots,
  limit: number,
  start: (a: A, index: number) => Effect.Effect<unknown>
): Node<never, Cap> =>
  stage<A, Cap, never>(source, () => ({
    onElement: (a, index, control) =>
      control.expand(bind(slots.below(limit), () => (slots.take(), fromEffect(start(a, index)))))
  }))

/** The inner fibers are closed before the fiber that reads their source, whose resources they may be using. */
export const withFiberGroups = <A, Cap>(
  use: (outerFibers: FiberGroup, innerFibers: FiberGroup, consumer: MachineHandle) => Node<A, Cap>
): Node<A, Cap> =>
  withFiberGroup((outerFibers) => withFiberGroup((innerFibers, consumer) => use(outerFibers, innerFibers, consumer)))

/** Decides how one run of `flatMapConcurrently` ends. */
export interface EndPolicy<Inner, Outer, Cap> {
  /** An inner stream has ended. Returning an ending interrupts the others. */
  onInner(exit: Exit.Exit<Inner, unknown>, index: number): Node<never, Cap> | undefined
  /** The source and all inner streams have ended. */
  onEnd(cap: Outer): Node<never, Cap>
}

/** The `onInner` that ends the run at the first failure. */
export const failFast = (exit: Exit.Exit<unknown, unknown>): Node<never, never> | undefined =>
  Exit.isFailure(exit) ? failCause(exit.cause) : undefined

/**
 * Runs a node for each element of `source`, up to `limit` at once, and passes their elements on as they come. Each runs
 * `bufferSize` elements ahead, if that is given.
 */
export const flatMapConcurrently = <A, Outer, B, Inner, Cap>(
  source: Node<A, Outer>,
  f: (a: A, index: number) => Node<B, Inner>,
  limit: number,
  makePolicy: () => EndPolicy<Inner, Outer, Cap>,
  bufferSize?: number
): Node<B, Cap> =>
  withFiberGroups((outerFibers, innerFibers, consumer) => {
    const policy = makePolicy()
    const queue = new MergeQueue<B, Cap>(bufferSize)
    const slots = new Slots()
    const finish = (ending: Node<never, Cap>): void => {
      queue.end(ending)
      innerFibers.halt()
    }
    const runInner = (inner: Node<B, Inner>, index: number): Effect.Effect<void> =>
      Effect.flatMap(Effect.exit(queue.feed(inner)), (exit) => {
        const ending = policy.onInner(exit, index)
        if (ending !== undefined) return Effect.succeed(finish(ending))
        // The slot is kept until the elements are taken, or short inner streams would pile up without bound.
        return Effect.map(queue.taken(), () => slots.free())
      })
    const dispatching = dispatch(source, slots, limit, (a, index) => innerFibers.fork(runInner(f(a, index), index)))
    const allDone = bind(dispatching, (cap) => as(slots.below(1), cap))
    const runOuter = Effect.map(Effect.exit(run(allDone, consumer)), (exit) =>
      finish(Exit.isSuccess(exit) ? suspend(() => policy.onEnd(exit.value)) : failCause(exit.cause))
    )
    return andThen(fromEffect(outerFibers.fork(runOuter)), queue.read())
  })

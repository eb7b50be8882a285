import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import { ensure, fromEffect, type Node, type MachineHandle } from "../../engine/index.ts"
import { prepareWakeUps, wakeUp } from "./wakeUp.ts"

/** The fibers of one run of an operator. Unlike a `Scope`, it reports the defects of their finalizers. */
export class FiberGroup {
  private readonly fibers = new Set<Fiber.Fiber<unknown, unknown>>()
  private readonly defects: Array<Cause.Die> = []
  private halted = false
  private onEmpty: (() => void) | undefined = undefined

  constructor() {
    prepareWakeUps()
  }

  /** Starts a fiber at once, with the caller's services. After `halt` it starts nothing and waits to be interrupted. */
  fork<A, E>(effect: Effect.Effect<A, E, unknown>): Effect.Effect<Fiber.Fiber<A, E>> {
    return Effect.contextWith((context: Context.Context<never>) =>
      Effect.callback((resume) =>
        wakeUp(() => {
          if (!this.halted) resume(Effect.succeed(Effect.runForkWith(context)(this.asMember(effect))))
        })
      )
    )
  }

  /** `fork` without an Effect around it. `onExit` may be called before it returns. */
  start<A, E>(
    context: Context.Context<never>,
    effect: Effect.Effect<A, E, unknown>,
    onExit: (exit: Exit.Exit<A, E>) => void
  ): void {
    wakeUp(() => {
      if (!this.halted) Effect.runForkWith(context)(this.asMember(effect)).addObserver(onExit)
    })
  }

  get isHalted(): boolean {
    return this.halted
  }

  /** The fiber registers before it runs anything, because what it runs may close the group. */
  private asMember<A, E>(effect: Effect.Effect<A, E, unknown>): Effect.Effect<A, E> {
    return Effect.withFiber((fiber) => (this.register(fiber), effect as Effect.Effect<A, E>))
  }

  private register(fiber: Fiber.Fiber<unknown, unknown>): void {
    this.fibers.add(fiber)
    fiber.addObserver((exit) => {
      this.fibers.delete(fiber)
      if (this.halted && Exit.isFailure(exit)) this.defects.push(...exit.cause.reasons.filter(Cause.isDieReason))
      if (this.fibers.size === 0 && this.onEmpty !== undefined) wakeUp(this.onEmpty)
    })
  }

  /** Interrupts the fibers without waiting for them. */
  halt(): void {
    if (this.halted) return
    this.halted = true
    for (const fiber of Array.from(this.fibers).reverse()) wakeUp(() => fiber.interruptUnsafe())
  }

  /** Interrupts the fibers and waits for their finalizers. It is called once. */
  close(): Effect.Effect<void> {
    return Effect.callback((resume) => {
      const report = (): void =>
        resume(this.defects.length === 0 ? Effect.void : Effect.failCause(Cause.fromReasons(this.defects)))
      this.halt()
      if (this.fibers.size === 0) report()
      else this.onEmpty = report
    })
  }
}

/**
 * Gives `use` a group that is closed when its node ends, so that no fiber outlives it. A fiber that runs the operator's
 * source passes `consumer` to `run` or `closingAfter`, so that a last frame closes that source with a success.
 */
export const withFiberGroup = <A, Cap>(
  use: (fibers: FiberGroup, consumer: MachineHandle) => Node<A, Cap>
): Node<A, Cap> => ({
  enter(consumer) {
    const fibers = new FiberGroup()
    consumer.enter(ensure(use(fibers, consumer), () => fromEffect(fibers.close())))
  }
})

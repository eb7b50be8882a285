import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import { fromEffect } from "../../engine/effects.ts"
import { ensure } from "../../engine/ensure.ts"
import { suspend } from "../../engine/nodes.ts"
import type { Node } from "../../engine/protocol.ts"
import { shallowly } from "./shallow.ts"

/** The fibers of one run of an operator. Unlike a `Scope`, it reports the defects of their finalizers. */
export class Crew {
  private readonly fibers = new Set<Fiber.Fiber<unknown, unknown>>()
  private readonly defects: Array<Cause.Die> = []
  private halted = false
  private onEmpty: (() => void) | undefined = undefined

  /** Starts a fiber at once, with the caller's services. After `halt` it starts nothing and waits to be interrupted. */
  fork<A, E>(effect: Effect.Effect<A, E, unknown>): Effect.Effect<Fiber.Fiber<A, E>> {
    // The fiber enlists before it runs anything, because what it runs may dismiss the crew.
    const job = Effect.withFiber((fiber) => (this.enlist(fiber), effect as Effect.Effect<A, E>))
    return Effect.contextWith((context: Context.Context<never>) =>
      Effect.callback((resume) =>
        shallowly(() => {
          if (!this.halted) resume(Effect.succeed(Effect.runForkWith(context)(job)))
        })
      )
    )
  }

  private enlist(fiber: Fiber.Fiber<unknown, unknown>): void {
    this.fibers.add(fiber)
    fiber.addObserver((exit) => {
      this.fibers.delete(fiber)
      if (this.halted && Exit.isFailure(exit)) this.defects.push(...exit.cause.reasons.filter(Cause.isDieReason))
      if (this.fibers.size === 0 && this.onEmpty !== undefined) shallowly(this.onEmpty)
    })
  }

  /** Interrupts the fibers without waiting for them. */
  halt(): void {
    if (this.halted) return
    this.halted = true
    for (const fiber of Array.from(this.fibers).reverse()) shallowly(() => fiber.interruptUnsafe())
  }

  /** Interrupts the fibers and waits for their finalizers. It is called once. */
  dismiss(): Effect.Effect<void> {
    return Effect.callback((resume) => {
      const report = (): void =>
        resume(this.defects.length === 0 ? Effect.void : Effect.failCause(Cause.fromReasons(this.defects)))
      this.halt()
      if (this.fibers.size === 0) report()
      else this.onEmpty = report
    })
  }
}

/** Gives `use` a crew that is dismissed when its node ends, so that no fiber outlives it. */
export const withCrew = <A, Cap>(use: (crew: Crew) => Node<A, Cap>): Node<A, Cap> =>
  suspend(() => {
    const crew = new Crew()
    return ensure(use(crew), () => fromEffect(crew.dismiss()))
  })

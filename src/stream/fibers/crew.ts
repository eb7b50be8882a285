import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { fromEffect } from "../../engine/effects.ts"
import { ensure } from "../../engine/ensure.ts"
import { suspend } from "../../engine/nodes.ts"
import type { Node } from "../../engine/protocol.ts"

/** The fibers of one run of an operator. Unlike a `Scope`, it reports the defects of their finalizers. */
export class Crew {
  private readonly fibers = new Set<Fiber.Fiber<unknown, unknown>>()
  private readonly defects: Array<Cause.Die> = []
  private halted = false

  /** Starts a fiber at once, with the caller's services. After `halt` it starts nothing and waits to be interrupted. */
  fork<A, E>(effect: Effect.Effect<A, E, unknown>): Effect.Effect<Fiber.Fiber<A, E>> {
    return Effect.withFiber((parent) => {
      if (this.halted) return Effect.never
      // Starting and recording the fiber is one step, so no interruption can come between them.
      const fiber = Effect.runForkWith(parent.context)(effect as Effect.Effect<A, E>)
      this.fibers.add(fiber)
      fiber.addObserver((exit) => {
        this.fibers.delete(fiber)
        if (this.halted && Exit.isFailure(exit)) this.defects.push(...exit.cause.reasons.filter(Cause.isDieReason))
      })
      if (this.halted) fiber.interruptUnsafe()
      return Effect.succeed(fiber)
    })
  }

  /** Interrupts the fibers without waiting for them. */
  halt(): void {
    if (this.halted) return
    this.halted = true
    for (const fiber of Array.from(this.fibers).reverse()) fiber.interruptUnsafe()
  }

  /** Interrupts the fibers and waits for their finalizers. */
  dismiss(): Effect.Effect<void> {
    return Effect.suspend(() => {
      this.halt()
      return Effect.flatMap(Fiber.awaitAll(Array.from(this.fibers)), () =>
        this.defects.length === 0 ? Effect.void : Effect.failCause(Cause.fromReasons(this.defects))
      )
    })
  }
}

/** Gives `use` a crew that is dismissed when its node ends, so that no fiber outlives it. */
export const withCrew = <A, Cap>(use: (crew: Crew) => Node<A, Cap>): Node<A, Cap> =>
  suspend(() => {
    const crew = new Crew()
    return ensure(use(crew), () => fromEffect(crew.dismiss()))
  })

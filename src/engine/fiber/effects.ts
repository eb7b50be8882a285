import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import { expected } from "../computation/wrapper.ts"
import { ensure } from "../computation/finalizer.ts"
import type { Machine } from "../machine/machine.ts"
import { as, bind, done, failCause, suspend } from "../computation/nodes.ts"
import type { Failure, Node, StackFrame } from "../computation/protocol.ts"

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

const effectKey: Effect.TypeId = "~effect/Effect"

/** `Effect.isEffect` is several times slower. */
export const isEffect = (u: unknown): u is AnyEffect => (u as AnyEffect | undefined)?.[effectKey] !== undefined

/** A fiber that is given anything but an Effect dies without running its finalizers. */
export const expectEffect = <X extends AnyEffect>(effect: X): X =>
  isEffect(effect) ? effect : expected("an Effect", effect)

class EffectNode implements Node {
  private readonly effect: AnyEffect
  constructor(effect: AnyEffect) {
    this.effect = effect
  }
  enter(machine: Machine): void {
    machine.request(this.effect)
  }
}

export const fromExit = <Cap>(exit: Exit.Exit<Cap, unknown>): Node<never, Cap> =>
  Exit.isSuccess(exit) ? done(exit.value) : failCause(exit.cause)

const successPrototype: unknown = /* @__PURE__ */ Object.getPrototypeOf(/* @__PURE__ */ Exit.succeed(undefined))

/** Whether an Effect is a plain value, which needs no trip to the fiber. `Exit.isExit` is several times slower. */
export const isValue = <A>(effect: Effect.Effect<A, unknown, unknown>): effect is Exit.Success<A> =>
  typeof effect === "object" && effect !== null && Object.getPrototypeOf(effect) === successPrototype

/** No elements, and the Effect's value as the cap. */
export const fromEffect = <Cap>(effect: Effect.Effect<Cap, unknown, unknown>): Node<never, Cap> =>
  isValue(effect) ? done(effect.value) : new EffectNode(expectEffect(effect))

/** A wait that ends at once. It makes a run hand over the chunk that it is filling before it goes on. */
const handOver: Node<never, void> = new EffectNode(Effect.void)

/**
 * Runs a finalizer with the exit of `self`. It sees the cap only if the consumer asked for more after the last element.
 */
export const onExit = <A, Cap>(
  self: Node<A, Cap>,
  finalizer: (exit: Exit.Exit<Cap, unknown>) => Effect.Effect<unknown, unknown, unknown>
): Node<A, Cap> =>
  ensure(bind(self, afterHandOver), (exit, machine) =>
    // A run that is closed after its last frame has made no cap, so that success holds `undefined`, as the docs say.
    fromEffect(finalizer(exit ?? (machine.closingExit as Exit.Exit<Cap> | undefined) ?? Exit.interrupt()))
  )

const afterHandOver = <Cap>(cap: Cap): Node<never, Cap> => as(handOver, cap)

/** Gives `use` a scope that closes when its node ends. */
export const withScope = <A, Cap>(use: (scope: Scope.Scope) => Node<A, Cap>): Node<A, Cap> =>
  suspend(() => {
    const scope = Scope.makeUnsafe()
    return onExit(
      suspend(() => use(scope)),
      (exit) => Scope.close(scope, exit)
    )
  })

class RestoreContext implements StackFrame {
  private readonly context: Context.Context<never> | undefined
  constructor(context: Context.Context<never> | undefined) {
    this.context = context
  }
  onCap(machine: Machine, cap: unknown): void {
    machine.context = this.context
    machine.cap(cap)
  }
  onFailure(machine: Machine, cause: Failure): void {
    machine.context = this.context
    machine.fail(cause)
  }
}

/** Changes the services that the Effects of `self` see. Stages downstream keep theirs. */
export const updateContext = <A, Cap>(
  self: Node<A, Cap>,
  f: (context: Context.Context<never>) => Context.Context<never>
): Node<A, Cap> =>
  bind(fromEffect(Effect.context<never>()), (context): Node<A, Cap> => ({
    enter(machine) {
      machine.frames.push(new RestoreContext(machine.context))
      machine.context = f(context)
      machine.enter(self)
    }
  }))

class RepeatFrame implements StackFrame {
  private readonly next: AnyEffect
  constructor(next: AnyEffect) {
    this.next = next
  }
  /** It is given the Effect's result, or `undefined` at the start and after an element. */
  onCap(machine: Machine, result: IteratorResult<unknown> | undefined): void {
    if (result?.done) return machine.cap(result.value)
    machine.frames.push(this)
    if (result === undefined || machine.feed(result.value)) machine.request(this.next)
  }
}

/** A source that runs an Effect for each element, and for the cap. */
export const repeatEffect = <A, Cap>(next: Effect.Effect<IteratorResult<A, Cap>, unknown, unknown>): Node<A, Cap> => ({
  enter: (machine) => void machine.frames.push(new RepeatFrame(next))
})

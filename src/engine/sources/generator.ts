import type * as Context from "effect/Context"
import type { Machine } from "../machine/machine.ts"
import { EmitNode, failCause, PollNode } from "../computation/nodes.ts"
import { type Failure, type Node, skip, type StackFrame } from "../computation/protocol.ts"
import { startGenerator } from "./iterators.ts"

type AnyGenerator = Iterator<unknown, unknown, unknown>

/** How a kind of generator is run. */
export interface GeneratorOptions {
  readonly toNode: (yielded: unknown) => Node
  /**
   * Whether it is resumed only on demand. Reading ahead could take it to an Effect in a `finally` block, and closing
   * a generator there skips the rest of the block.
   */
  readonly onDemand: boolean
}

/** Drives a generator that yields nodes: each node runs, and its cap is sent back in. */
class GeneratorFrame implements StackFrame {
  private readonly generator: AnyGenerator
  private readonly options: GeneratorOptions
  private readonly context: Context.Context<never> | undefined

  constructor(generator: AnyGenerator, options: GeneratorOptions, context: Context.Context<never> | undefined) {
    this.generator = generator
    this.options = options
    this.context = context
  }

  onCap(machine: Machine, cap: unknown): void {
    machine.frames.push(this)
    while (!(this.options.onDemand && machine.pace.held?.size)) {
      cap = this.perform(machine, this.generator.next(cap))
      if (cap === skip) return
    }
    machine.cap(cap)
    machine.pause()
  }

  /** Returns what the generator may be resumed with at once, or `skip`. */
  private perform(machine: Machine, result: IteratorResult<unknown, unknown>): unknown {
    if (result.done) {
      machine.frames.pop()
      machine.cap(result.value)
      return skip
    }
    const node = this.options.toNode(result.value)
    if (node instanceof EmitNode) return machine.feed(node.value) ? undefined : skip
    const cap = node instanceof PollNode && --machine.pace.fuel > 0 ? node.poll(machine) : skip
    if (cap === skip) machine.enter(node)
    return cap
  }

  onFailure(machine: Machine, cause: Failure): void {
    machine.release(this, failCause(cause))
  }

  release(machine: Machine): Node {
    machine.context = this.context
    return {
      enter: () => {
        machine.frames.push(this)
        const cap = this.perform(machine, this.generator.return!())
        if (cap !== skip) machine.cap(cap)
      }
    }
  }
}

export const fromGenerator = <A, Cap>(
  body: () => Generator<unknown, Cap, never>,
  options: GeneratorOptions
): Node<A, Cap> => ({
  enter(machine) {
    // Each `yield*` is sent the cap of what it yielded, which is what its type promises.
    machine.frames.push(new GeneratorFrame(startGenerator(body) as AnyGenerator, options, machine.context))
  }
})

/** The iterator behind `yield*`: it yields its value once, and returns what it is sent. */
export class YieldOnce<T, Cap> implements Iterator<T, Cap, unknown> {
  value: unknown
  done: boolean | undefined = undefined

  constructor(value: T) {
    this.value = value
  }

  next(sent: unknown): IteratorResult<T, Cap> {
    if (this.done === undefined) {
      this.done = false
    } else {
      this.done = true
      this.value = sent
    }
    // It is its own result, which the generator's driver reads before it calls `next` again.
    return this as unknown as IteratorResult<T, Cap>
  }
}

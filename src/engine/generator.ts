import type * as Context from "effect/Context"
import type { Machine } from "./machine.ts"
import { EmitNode, failCause } from "./nodes.ts"
import type { Failure, Node, StackFrame } from "./protocol.ts"
import { startGenerator } from "./sources.ts"

type Routine = Iterator<unknown, unknown, unknown>

/** Drives a generator that yields nodes: each node runs, and its cap is sent back in. */
class GeneratorFrame implements StackFrame {
  private readonly routine: Routine
  private readonly toNode: (yielded: unknown) => Node
  private readonly context: Context.Context<never> | undefined

  constructor(routine: Routine, toNode: (yielded: unknown) => Node, context: Context.Context<never> | undefined) {
    this.routine = routine
    this.toNode = toNode
    this.context = context
  }

  onCap(machine: Machine, cap: unknown): void {
    this.proceed(machine, this.routine.next(cap))
  }

  private proceed(machine: Machine, result: IteratorResult<unknown, unknown>): void {
    machine.frames.push(this)
    while (!result.done) {
      const node = this.toNode(result.value)
      if (!(node instanceof EmitNode)) return machine.enter(node)
      if (!machine.feed(node.value)) return
      result = this.routine.next(undefined)
    }
    machine.frames.pop()
    machine.cap(result.value)
  }

  onFailure(machine: Machine, cause: Failure): void {
    machine.release(this, failCause(cause))
  }

  release(machine: Machine): Node {
    machine.context = this.context
    return { enter: () => this.proceed(machine, this.routine.return!()) }
  }
}

export const fromGenerator = <A, Cap>(
  body: () => Generator<unknown, Cap, never>,
  toNode: (yielded: unknown) => Node
): Node<A, Cap> => ({
  enter(machine) {
    // Each `yield*` is sent the cap of what it yielded, which is what its type promises.
    const routine = startGenerator(body) as Routine
    machine.frames.push(new GeneratorFrame(routine, toNode, machine.context))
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

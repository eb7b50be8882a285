import * as Result from "effect/Result"
import type { Node, MachineHandle, StackFrame } from "../computation/protocol.ts"

// A source is a frame that feeds elements until the machine asks it to return. It stays on the stack meanwhile, and
// pops itself at its end.

class UnfoldFrame<S> implements StackFrame {
  private state: S
  private readonly f: (state: S) => Result.Result<readonly [unknown, S], unknown>
  constructor(state: S, f: (state: S) => Result.Result<readonly [unknown, S], unknown>) {
    this.state = state
    this.f = f
  }
  onCap(machine: MachineHandle): void {
    const f = this.f
    machine.frames.push(this)
    for (;;) {
      const result = f(this.state)
      if (Result.isFailure(result)) {
        machine.frames.pop()
        return machine.cap(result.failure)
      }
      this.state = result.success[1]
      if (!machine.feed(result.success[0])) return
    }
  }
}

export const unfold = <S, A, Cap>(seed: S, f: (state: S) => Result.Result<readonly [A, S], Cap>): Node<A, Cap> => ({
  enter: (machine) => new UnfoldFrame(seed, f).onCap(machine)
})

class IteratorFrame implements StackFrame {
  private readonly iterator: Iterator<unknown, unknown>
  constructor(iterator: Iterator<unknown, unknown>) {
    this.iterator = iterator
  }
  onCap(machine: MachineHandle): void {
    const iterator = this.iterator
    machine.frames.push(this)
    for (;;) {
      const result = iterator.next()
      if (result.done) {
        machine.frames.pop()
        return machine.cap(result.value)
      }
      if (!machine.feed(result.value)) return
    }
  }
  release(): Node {
    const iterator = this.iterator
    return {
      enter: (machine) => {
        // A generator that yields in a `finally` block has more of the block to run.
        if (iterator.return?.()?.done === false && isGenerator(iterator)) machine.frames.push(this)
      }
    }
  }
}

const isGenerator = (iterator: object): boolean =>
  Symbol.toStringTag in iterator && iterator[Symbol.toStringTag] === "Generator"

/** Calls `open` for each run. The iterator's return value is the cap. */
export const fromIterator = <A, Cap>(open: () => Iterator<A, Cap>): Node<A, Cap> => ({
  enter: (machine) => new IteratorFrame(open()).onCap(machine)
})

/** Makes a check that throws when it is given the same iterator again, which would read as an empty sequence. */
export const refuseReuse = <I>(advice: string): ((iterator: I) => I) => {
  let last: I | undefined
  return (iterator) => {
    if (iterator === last) throw new Error(`This iterator can be read only once. ${advice}`)
    return (last = iterator)
  }
}

export const startGenerator = <G extends Generator<unknown, unknown, never>>(body: () => G): G => {
  const generator = body()
  // An async generator never reports `done`, and would be read for ever.
  if (typeof generator?.next === "function" && !(Symbol.asyncIterator in generator)) return generator
  throw new TypeError("gen takes a synchronous generator function: function* () { ... }")
}

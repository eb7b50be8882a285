import { rethrow } from "../computation/failure.ts"
import type { Failure, Node } from "../computation/protocol.ts"
import { Machine, neverPauses } from "./machine.ts"
import { advance } from "./subMachines.ts"

/** Runs a pure machine up to its next answer. */
export const answer = (machine: Machine): void => {
  if (advance(machine, neverPauses).status === "effect") {
    throw new TypeError("A CappedList or a Progress cannot run Effects. Use a CappedStream.")
  }
}

const capOf = <Cap>(machine: Machine): Cap =>
  machine.status === "failed" ? rethrow(machine.result as Failure) : (machine.result as Cap)

const finish = <Cap>(machine: Machine): Cap => {
  answer(machine)
  return capOf(machine)
}

/** Runs a pure node that has no elements, and returns its cap. */
export const runSync = <Cap>(node: Node<never, Cap>): Cap => finish(new Machine(node))

/** A generator of a machine's outputs. It is written out because resuming a native one costs as much as the machine. */
class Outputs<A, Cap> implements Iterator<A, Cap> {
  private machine: Machine | undefined

  constructor(machine: Machine) {
    this.machine = machine
  }

  next(): IteratorResult<A, Cap> {
    const machine = this.machine
    // One place makes the result, so that V8 can do without the object.
    let done = true
    let value: unknown
    if (machine !== undefined) {
      answer(machine)
      done = machine.status !== "output"
      if (done) this.machine = undefined
      value = done ? capOf(machine) : machine.take()
    }
    return { value, done } as IteratorResult<A, Cap>
  }

  return(value: Cap): IteratorResult<A, Cap> {
    const machine = this.machine
    if (machine?.status === "running") throw new TypeError("Generator is already running")
    this.machine = undefined
    if (machine?.close()) finish(machine)
    return { value, done: true }
  }

  throw(error: unknown): never {
    this.return(undefined as Cap)
    throw error
  }
}

// This gives it the rest of what generators have: their tag, `Symbol.iterator` and the runtime's iterator helpers.
Object.setPrototypeOf(Outputs.prototype, Object.getPrototypeOf(function* () {}).prototype)

export const iterate = <A, Cap>(node: Node<A, Cap>): Generator<A, Cap, unknown> =>
  new Outputs<A, Cap>(new Machine(node)) as unknown as Generator<A, Cap, unknown>

import * as Cause from "effect/Cause"
import { type Failure, type Node, type MachineHandle, type Skip, skip, type StackFrame } from "./protocol.ts"

class DoneNode implements Node {
  private readonly value: unknown
  constructor(value: unknown) {
    this.value = value
  }
  enter(machine: MachineHandle): void {
    machine.cap(this.value)
  }
}

export const done = <Cap>(value: Cap): Node<never, Cap> => new DoneNode(value)

export const unit: Node<never, void> = done(undefined)

export class FailNode implements Node {
  readonly cause: Failure
  constructor(cause: Failure) {
    this.cause = cause
  }
  enter(machine: MachineHandle): void {
    machine.fail(this.cause)
  }
}

export const failCause = (cause: Failure): Node<never, never> => new FailNode(cause)

export const fail = (error: unknown): Node<never, never> => failCause(Cause.fail(error))

export class EmitNode implements Node {
  readonly value: unknown
  constructor(value: unknown) {
    this.value = value
  }
  enter(machine: MachineHandle): void {
    machine.feed(this.value)
  }
}

export const emit = <A>(value: A): Node<A, void> => new EmitNode(value)

/** A cap that is usually ready, which lets a generator go on without a step of the machine. */
export class PollNode implements Node {
  /** The cap, or `skip`. */
  readonly poll: (machine: MachineHandle) => unknown
  private readonly otherwise: Node
  constructor(poll: (machine: MachineHandle) => unknown, otherwise: Node) {
    this.poll = poll
    this.otherwise = otherwise
  }
  enter(machine: MachineHandle): void {
    const cap = this.poll(machine)
    if (cap === skip) machine.enter(this.otherwise)
    else machine.cap(cap)
  }
}

export const pollOr = <Cap>(
  poll: (machine: MachineHandle) => Cap | Skip,
  otherwise: Node<never, Cap>
): Node<never, Cap> => new PollNode(poll, otherwise)

class SuspendNode implements Node {
  private readonly make: () => Node
  constructor(make: () => Node) {
    this.make = make
  }
  enter(machine: MachineHandle): void {
    const make = this.make
    machine.enter(make())
  }
}

export const suspend = <A, Cap>(make: () => Node<A, Cap>): Node<A, Cap> => new SuspendNode(make)

/**
 * Runs `first` under a frame. The frame is stateless and does not refer to `first`, which can be freed as it is read.
 */
export class SequenceNode implements Node {
  readonly first: Node
  readonly frame: StackFrame
  constructor(first: Node, frame: StackFrame) {
    this.first = first
    this.frame = frame
  }
  enter(machine: MachineHandle): void {
    machine.frames.push(this.frame)
    machine.enter(this.first)
  }
}

export class ThenFrame implements StackFrame {
  readonly next: Node
  constructor(next: Node) {
    this.next = next
  }
  onCap(machine: MachineHandle): void {
    machine.enter(this.next)
  }
}

export const andThen = <A, B, Cap>(self: Node<A>, that: Node<B, Cap>): Node<A | B, Cap> =>
  new SequenceNode(self, new ThenFrame(that))

export const cons = <A, B, Cap>(head: A, tail: Node<B, Cap>): Node<A | B, Cap> => andThen(emit(head), tail)

class BindFrame<Cap> implements StackFrame {
  private readonly next: ((cap: Cap) => Node) | undefined
  private readonly recover: ((cause: Failure) => Node) | undefined
  constructor(next: ((cap: Cap) => Node) | undefined, recover: ((cause: Failure) => Node) | undefined) {
    this.next = next
    this.recover = recover
  }
  get handlesErrors(): boolean {
    return this.recover !== undefined
  }
  onCap(machine: MachineHandle, cap: Cap): void {
    const next = this.next
    if (next === undefined) machine.cap(cap)
    else machine.enter(next(cap))
  }
  onFailure(machine: MachineHandle, cause: Failure): void {
    const recover = this.recover
    if (recover === undefined) machine.fail(cause)
    else machine.enter(recover(cause))
  }
}

export const bind = <A, Cap, B, Cap2>(self: Node<A, Cap>, next: (cap: Cap) => Node<B, Cap2>): Node<A | B, Cap2> =>
  new SequenceNode(self, new BindFrame(next, undefined))

export const catchCause = <A, Cap, B, Cap2>(
  self: Node<A, Cap>,
  recover: (cause: Failure) => Node<B, Cap2>
): Node<A | B, Cap | Cap2> => new SequenceNode(self, new BindFrame(undefined, recover))

class MapFrame<Cap> implements StackFrame {
  private readonly f: (cap: Cap) => unknown
  constructor(f: (cap: Cap) => unknown) {
    this.f = f
  }
  onCap(machine: MachineHandle, cap: Cap): void {
    const f = this.f
    machine.cap(f(cap))
  }
}

export const mapCap = <A, Cap, Cap2>(self: Node<A, Cap>, f: (cap: Cap) => Cap2): Node<A, Cap2> =>
  new SequenceNode(self, new MapFrame(f))

export const as = <A, Cap>(self: Node<A>, cap: Cap): Node<A, Cap> => andThen(self, done(cap))

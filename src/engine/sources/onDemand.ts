import {
  type Control,
  type Node,
  type MachineHandle,
  type Skip,
  skip,
  type StackFrame
} from "../computation/protocol.ts"

/** What a source that works on demand can ask besides. */
export interface DemandControl<in A, in Cap> extends Control<A, Cap> {
  /**
   * Passes on an element that another machine has just made. Returns whether another may follow; if not, the source must
   * return `skip`.
   */
  receive(a: A): boolean
  /** Whether the machine has something else to do before the source is asked again. */
  readonly diverted: boolean
}

type Next<A, Cap> = (control: DemandControl<A, Cap>) => A | Skip

class DemandFrame<A, Cap> implements StackFrame, DemandControl<A, Cap> {
  readonly machine: MachineHandle
  private readonly next: Next<A, Cap>
  diverted = false
  private report: ((cap: never) => void) | undefined = undefined

  constructor(machine: MachineHandle, next: Next<A, Cap>) {
    this.machine = machine
    this.next = next
  }

  onCap(machine: MachineHandle, cap: unknown): void {
    const { next, report } = this
    machine.frames.push(this)
    this.diverted = false
    this.report = undefined
    // It is the cap of the node that `report` came with.
    report?.(cap as never)
    while (!this.diverted) {
      const a = next(this)
      if (a === skip ? --machine.pace.fuel <= 0 : !machine.feed(a)) return
    }
  }

  receive(a: A): boolean {
    return !(this.diverted = !this.machine.send(a))
  }

  expand<C>(node: Node<A, C>, onCap?: (cap: C) => void): Skip {
    this.diverted = true
    this.report = onCap
    this.machine.enter(node)
    return skip
  }

  stop(rest: Node<A, Cap>): Skip {
    this.machine.frames.pop()
    return this.expand(rest)
  }
}

/**
 * A source whose function is called whenever the consumer wants an element. It returns one, or returns what
 * `control.expand` does to wait and be asked again, or what `control.stop` does to end.
 */
export const onDemand = <A, Cap>(next: Next<A, Cap>): Node<A, Cap> => ({
  enter: (machine) => new DemandFrame(machine, next).onCap(machine, undefined)
})

import * as Effect from "effect/Effect"
import { andThen, attempt, drive, fromEffect, Machine, type Node, shutDown } from "../../engine/index.ts"
import { type FiberGroup, withFiberGroup } from "./fiberGroup.ts"
import { wakeUp } from "./wakeUp.ts"

/**
 * Pulls one element at a time from a node whose Effects run on a fiber of their own, so that the consumer can stop
 * waiting for a pull without cancelling it. Synchronous work needs no switch of fibers.
 */
export class BackgroundReader {
  readonly machine: Machine
  /** Whether the worker is after an answer. */
  private working = false
  private abandoned = false
  private wakeWorker: (() => void) | undefined = undefined
  private wakeConsumer: (() => void) | undefined = undefined

  constructor(node: Node) {
    this.machine = new Machine(node)
  }

  /** The worker. It never ends by itself; interrupting it closes the machine. */
  work(): Effect.Effect<never> {
    const machine = this.machine
    const demanded = Effect.callback<void>((resume) => {
      if (this.working) resume(Effect.void)
      else this.wakeWorker = () => resume(Effect.void)
    })
    const answer = drive(machine, () => (machine.answered ? Effect.void : undefined))
    const loop: Effect.Effect<never> = Effect.flatMap(Effect.andThen(demanded, answer), () => {
      this.working = false
      this.notify()
      return loop
    })
    return Effect.onExit(loop, () => shutDown(machine))
  }

  /** Tries to get an answer without waiting. Returns whether the machine has one. */
  poll(consumer: Machine): boolean {
    return !this.working && attempt(consumer, this.machine)
  }

  /** Calls back when the machine has an answer, or the reader is abandoned. */
  request(callback: () => void): void {
    if (this.abandoned || (!this.working && this.machine.answered)) return callback()
    this.wakeConsumer = callback
    if (this.working) return
    this.working = true
    if (this.wakeWorker !== undefined) wakeUp(this.wakeWorker)
  }

  /** `request` as an Effect. Interrupting it leaves the pull running. */
  readonly ready: Effect.Effect<void> = Effect.callback((resume) => this.request(() => resume(Effect.void)))

  /** Ends the consumer's wait, and all later ones. */
  abandon(): void {
    this.abandoned = true
    this.notify()
  }

  private notify(): void {
    const wake = this.wakeConsumer
    this.wakeConsumer = undefined
    if (wake !== undefined) wakeUp(wake)
  }
}

/** Gives `use` a reader over `self`, which is closed when its node ends. */
export const withBackgroundReader = <A, Cap>(
  self: Node,
  use: (reader: BackgroundReader, fibers: FiberGroup) => Node<A, Cap>
): Node<A, Cap> =>
  withFiberGroup((fibers) => {
    const reader = new BackgroundReader(self)
    return andThen(fromEffect(fibers.fork(reader.work())), use(reader, fibers))
  })

import * as Effect from "effect/Effect"
import {
  andThen,
  tryRunInline,
  closingAfter,
  drive,
  ensure,
  fromEffect,
  Machine,
  type Node,
  type MachineHandle,
  shutDown,
  skip,
  inlinedStage,
  type Skip,
  type StageControl,
  suspend
} from "../../engine/index.ts"
import { type FiberGroup, withFiberGroup } from "./fiberGroup.ts"
import { wakeUp } from "./wakeUp.ts"

/** Who polls a reader: a machine, or anyone else with a pace. */
export type Consumer = Pick<MachineHandle, "depth" | "pace">

/** Takes elements as they are made. */
export interface Receiver<A> {
  /** Returns whether it takes another at once. */
  receive(a: A): boolean
}

/** The last stage of a reader's machine. With no receiver, an element is the machine's answer. */
class ReceiverStage<A> {
  receiver: Receiver<A> | undefined = undefined

  onElement(a: A, _: number, control: StageControl<A, unknown>): A | Skip {
    const receiver = this.receiver
    return receiver === undefined ? a : receiver.receive(a) ? skip : control.pause()
  }
}

/**
 * Pulls one element at a time from a node whose Effects run on a fiber of their own, so that the consumer can stop
 * waiting for a pull without cancelling it. Synchronous work needs no switch of fibers.
 */
export class BackgroundReader<A = unknown> {
  readonly machine: Machine
  /** Whether the worker is after an answer. */
  private working = false
  private abandoned = false
  private wakeWorker: (() => void) | undefined = undefined
  private wakeConsumer: (() => void) | undefined = undefined
  private readonly receiverStage = new ReceiverStage<A>()

  constructor(node: Node<A>) {
    const receiverStage = this.receiverStage
    this.machine = new Machine(inlinedStage(node, () => receiverStage))
  }

  /** The worker. It never ends by itself; interrupting it closes the machine. */
  work(consumer?: MachineHandle): Effect.Effect<never> {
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
    return closingAfter(machine, loop, consumer)
  }

  /** Tries to get an answer without waiting. Returns whether the machine has one. */
  poll(consumer: Consumer): boolean {
    return !this.working && tryRunInline(consumer, this.machine)
  }

  /**
   * `poll` that hands each new element straight to `receiver`, for as long as that takes them, which is much faster
   * than a `poll` for each. An element that was there before is still an answer.
   */
  relay(consumer: Consumer, receiver: Receiver<A>): boolean {
    if (this.working || this.machine.status === "running") return false
    this.receiverStage.receiver = receiver
    const answered = tryRunInline(consumer, this.machine)
    this.receiverStage.receiver = undefined
    return answered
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

/** Gives `use` a reader of `self`, which is closed when its node ends. */
export const withBackgroundReader = <A, B, Cap>(
  self: Node<A>,
  use: (reader: BackgroundReader<A>, fibers: FiberGroup) => Node<B, Cap>
): Node<B, Cap> =>
  suspend(() => {
    const reader = new BackgroundReader(self)
    const reading = withFiberGroup((fibers, consumer) =>
      andThen(fromEffect(fibers.fork(reader.work(consumer))), use(reader, fibers))
    )
    return ensure(reading, closer(reader.machine))
  })

/** The worker closes the machine, unless it is interrupted before it has begun. */
const closer = (machine: Machine) => (): Node => fromEffect(shutDown(machine))

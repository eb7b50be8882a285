import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Fiber } from "effect/Fiber"
import * as Latch from "effect/Latch"
import { toDefects } from "../computation/failure.ts"
import type { Failure, Node, MachineHandle } from "../computation/protocol.ts"
import type { Batch } from "../machine/batch.ts"
import { Machine } from "../machine/machine.ts"
import { advance, isShielded } from "../machine/subMachines.ts"
import { paceOf, type SharedPace } from "./pace.ts"

// Nodes do not track errors or services. The public signatures do, and they give the type arguments here.

type Check<X, E> = () => Effect.Effect<X, E> | undefined

/**
 * Runs an Effect of a clean-up, and records its result in the same uninterruptible region. Whoever closes `root`
 * meanwhile waits for that, so a finalizer never runs twice.
 */
const cleanUp = (root: Machine, waiting: Machine, effect: Effect.Effect<unknown, unknown>): Effect.Effect<void> => {
  const finished = Latch.makeUnsafe()
  root.cleaning = finished.await
  return Effect.map(Effect.exit(effect), (exit) => {
    if (Exit.isSuccess(exit)) waiting.succeed(exit.value)
    else waiting.reject(exit.cause)
    root.cleaning = undefined
    finished.openUnsafe()
  })
}

/** The state of `drive`. It is the argument of `Effect.whileLoop`, which runs one Effect after another with no garbage. */
class Driver<X, E> {
  private readonly root: Machine
  private readonly closing: boolean
  private readonly check: Check<X, E> | undefined
  private readonly chunk: Batch<unknown> | undefined
  private fiber!: Fiber<unknown, unknown>
  private pace!: SharedPace
  /** The machine that the running Effect is for, if any. */
  private waiting: Machine | undefined = undefined
  /** What `check` said to go on with. */
  answer: Effect.Effect<X, E> | undefined = undefined

  constructor(root: Machine, check: Check<X, E> | undefined, chunk: Batch<unknown> | undefined) {
    this.root = root
    this.closing = root.closing
    this.check = check
    this.chunk = chunk
  }

  start(fiber: Fiber<unknown, unknown>): Effect.Effect<void, unknown> {
    this.fiber = fiber
    this.pace ??= paceOf(fiber.context)
    // Many answers need no Effect at all.
    const first = this.body()
    if (this.answer !== undefined) return Effect.void
    return Effect.flatMap(first, (value) => (this.step(value), Effect.whileLoop(this)))
  }

  while(): boolean {
    return this.answer === undefined
  }

  /** Runs the machine until it stops, and returns what the fiber must do for it. */
  body(): Effect.Effect<unknown, unknown> {
    const { chunk, pace, root } = this
    this.waiting = undefined
    if (!this.owned) return ((this.answer = Effect.interrupt), Effect.void)
    // A callback may run another stream, which must leave the outer run's chunk as it found it.
    const outer = pace.held
    pace.held = chunk
    const stopped = advance(root, pace)
    pace.held = outer
    this.answer = this.check !== undefined ? this.check() : root.answered ? exitOf<X, E>(root) : undefined
    return this.answer === undefined ? this.effectFor(stopped) : Effect.void
  }

  step(value: unknown): void {
    if (this.owned) this.waiting?.succeed(value)
  }

  private effectFor(stopped: Machine): Effect.Effect<unknown, unknown> {
    if (stopped.status !== "effect") return this.pace.pause
    const requested = stopped.result as Effect.Effect<unknown, unknown>
    const context = stopped.requestContext
    const effect =
      context === undefined || context === this.fiber.context ? requested : Effect.setContext(requested, context)
    if (isShielded(this.root)) return this.shielded(stopped, effect)
    this.waiting = stopped
    return effect
  }

  private shielded(stopped: Machine, effect: Effect.Effect<unknown, unknown>): Effect.Effect<void> {
    return Effect.uninterruptible(
      Effect.suspend(() => (this.owned ? cleanUp(this.root, stopped, effect) : Effect.void))
    )
  }

  fail(cause: Failure): void {
    if (this.owned) (this.waiting ?? this.root).reject(cause)
  }

  /** Once someone else has closed the machine, it is theirs to run. */
  private get owned(): boolean {
    return this.root.closing === this.closing
  }
}

/**
 * Runs `root` on the current fiber, serving its pauses and Effects, until `check` returns what to go on with. `check`
 * is asked whenever the machine stops, and must act on an answer; without it, the answer is the machine's exit. The Effect can be run again for the next answer; if
 * it was interrupted in an Effect of the machine's, that one is started again. `chunk` is the batch that the machine
 * fills ahead of its consumer, if it does.
 */
export const drive = <X, E>(root: Machine, check?: Check<X, E>, chunk?: Batch<unknown>): Effect.Effect<X, E> => {
  const driver = new Driver(root, check, chunk)
  // The loop fails only when an Effect of the machine's does, so one handler serves all of them.
  const driving: Effect.Effect<X, E> = Effect.matchCauseEffect(
    Effect.withFiber((fiber) => driver.start(fiber)),
    { onSuccess: () => driver.answer!, onFailure: (cause) => (driver.fail(cause), driving) }
  )
  return driving
}

/** The exit of a machine that is `done` or `failed`. */
export const exitOf = <Cap, E>(machine: Machine): Exit.Exit<Cap, E> =>
  machine.status === "done" ? Exit.succeed(machine.result as Cap) : Exit.failCause(machine.result as Cause.Cause<E>)

/**
 * Closes a machine from outside, and returns its clean-up, which must be run. Nobody is left to handle a typed error
 * from that, so it is a defect.
 */
export const shutDown = (machine: Machine): Effect.Effect<void> =>
  machine.close()
    ? Effect.catchCause(Effect.andThen(machine.cleaning ?? Effect.void, drive<void, never>(machine)), (cause) =>
        Effect.failCause(toDefects(cause))
      )
    : Effect.void

/** Counts a run of `machine` as under way. Returns the Effect that closes it, which must be run once. */
export const startRun = (machine: Machine, fiber: Fiber<unknown, unknown>): Effect.Effect<void> => {
  const pace = paceOf(fiber.context)
  pace.runStarted()
  return Effect.suspend(() => (pace.runEnded(), shutDown(machine)))
}

/**
 * Runs an Effect that drives `machine`, and closes the machine however that ends. If it is an operator's source, it is
 * closed for the same reason as that operator's `consumer`.
 */
export const closingAfter = <X, E>(
  machine: Machine,
  driving: Effect.Effect<X, E>,
  consumer?: MachineHandle
): Effect.Effect<X, E> =>
  Effect.withFiber((fiber) => {
    const close = startRun(machine, fiber)
    return Effect.onExit(driving, () => ((machine.closingExit = consumer?.closingExit), close))
  })

/** Runs a node that has no elements, for its cap. `consumer` is as in `closingAfter`. */
export const run = <Cap, E = never, R = never>(
  node: Node<never, Cap>,
  consumer?: MachineHandle
): Effect.Effect<Cap, E, R> =>
  Effect.suspend(() => {
    const machine = new Machine(node)
    return closingAfter(machine, drive<Cap, E>(machine), consumer)
  })

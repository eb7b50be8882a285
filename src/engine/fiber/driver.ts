import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import type { Batch } from "../machine/batch.ts"
import { Machine } from "../machine/machine.ts"
import { advance, isShielded } from "../machine/subMachines.ts"
import { pace, pause } from "./pace.ts"
import type { Failure, Node } from "../computation/protocol.ts"

// Nodes do not track errors or services. The public signatures do, and they give the type arguments here.

const succeed = (machine: Machine, value: unknown): void => {
  machine.wake()
  machine.cap(value)
}

const fail = (machine: Machine, cause: Failure): void => {
  machine.wake()
  machine.fail(cause)
}

/**
 * Runs an Effect of a clean-up, and records its result in the same uninterruptible region. Whoever closes `root`
 * meanwhile waits for that, so a finalizer never runs twice.
 */
const cleanUp = (root: Machine, waiting: Machine, effect: Effect.Effect<unknown, unknown>): Effect.Effect<void> => {
  const finished = Latch.makeUnsafe()
  root.cleaning = finished.await
  return Effect.map(Effect.exit(effect), (exit) => {
    if (Exit.isSuccess(exit)) succeed(waiting, exit.value)
    else fail(waiting, exit.cause)
    root.cleaning = undefined
    finished.openUnsafe()
  })
}

/**
 * Runs `root` on the current fiber, serving its pauses and Effects, until `check` returns what to go on with. `check`
 * is asked whenever the machine stops, and must act on an answer. The Effect can be run again for the next answer; if
 * it was interrupted in an Effect of the machine's, that one is started again. `chunk` is the batch that
 * the machine fills ahead of its consumer, if it does.
 */
export const drive = <X, E>(
  root: Machine,
  check: () => Effect.Effect<X, E> | undefined,
  chunk?: Batch<unknown>
): Effect.Effect<X, E> => {
  const closing = root.closing
  let waiting = root

  // Once someone else has closed the machine, it is theirs to run.
  const owned = (): boolean => root.closing === closing
  const resume = (value: unknown): Effect.Effect<Effect.Effect<X, E>, unknown> => {
    if (owned()) succeed(waiting, value)
    return loop()
  }

  /** Fails only when an Effect of the machine's does, so one handler serves all of them. */
  const loop = (): Effect.Effect<Effect.Effect<X, E>, unknown> => {
    if (!owned()) return Effect.succeed(Effect.interrupt)
    // A callback may run another stream, which must leave the outer run's chunk as it found it.
    const outer = pace.held
    pace.held = chunk
    waiting = advance(root, pace)
    pace.held = outer
    const next = check()
    if (next !== undefined) return Effect.succeed(next)
    if (waiting.status !== "effect") return Effect.flatMap(pause, loop)
    const requested = waiting.result as Effect.Effect<unknown, unknown>
    const effect = waiting.context === undefined ? requested : Effect.setContext(requested, waiting.context)
    if (!isShielded(root)) return Effect.flatMap(effect, resume)
    const machine = waiting
    return Effect.flatMap(
      Effect.uninterruptible(Effect.suspend(() => (owned() ? cleanUp(root, machine, effect) : Effect.void))),
      loop
    )
  }
  const driving: Effect.Effect<X, E> = Effect.matchCauseEffect(Effect.suspend(loop), {
    onSuccess: (next) => next,
    onFailure: (cause) => {
      if (owned()) fail(waiting, cause)
      return driving
    }
  })
  return driving
}

/** The exit of a machine that is `done` or `failed`. */
export const exitOf = <Cap, E>(machine: Machine): Exit.Exit<Cap, E> =>
  machine.status === "done" ? Exit.succeed(machine.result as Cap) : Exit.failCause(machine.result as Cause.Cause<E>)

const driveToEnd = <Cap, E>(machine: Machine): Effect.Effect<Cap, E> =>
  drive(machine, () => (machine.answered ? exitOf<Cap, E>(machine) : undefined))

/** Turns the typed errors that `which` picks into defects. */
export const toDefects = <E>(cause: Cause.Cause<E>, which: (error: E) => boolean): Cause.Cause<E> =>
  Cause.fromReasons(
    cause.reasons.map((reason) =>
      Cause.isFailReason(reason) && which(reason.error) ? Cause.makeDieReason(reason.error) : reason
    )
  )

/** Closes a machine from outside. Nobody is left to handle a typed error from its clean-up, so that is a defect. */
export const shutDown = (machine: Machine): Effect.Effect<void> =>
  Effect.suspend(() => {
    if (!machine.close()) return Effect.void
    return Effect.catchCause(
      Effect.andThen(machine.cleaning ?? Effect.void, driveToEnd<void, never>(machine)),
      (cause) => Effect.failCause(toDefects(cause, () => true))
    )
  })

/** Runs a node that has no elements, for its cap. */
export const run = <Cap, E = never, R = never>(node: Node<never, Cap>): Effect.Effect<Cap, E, R> =>
  Effect.suspend(() => {
    const machine = new Machine(node)
    return Effect.onExit(driveToEnd<Cap, E>(machine), () => shutDown(machine))
  })

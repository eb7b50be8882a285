import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Pull from "effect/Pull"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { expected } from "../computation/wrapper.ts"
import { toDefects } from "../computation/failure.ts"
import { drive, exitOf, startRun } from "./driver.ts"
import { fromEffect, fromExit, withScope } from "./effects.ts"
import { Batch } from "../machine/batch.ts"
import { Machine } from "../machine/machine.ts"
import { andThen, as, bind, catchCause, unit } from "../computation/nodes.ts"
import type { Node } from "../computation/protocol.ts"
import { fromArray } from "../sources/indexed.ts"
import { gather } from "../machine/stages.ts"

/** A channel of chunks whose done value is the cap. */
export type Chunks<A, Cap, E, R> = Channel.Channel<NonEmptyReadonlyArray<A>, E, Cap, unknown, unknown, unknown, R>

export const maxChunk = 4096

/**
 * Pulls chunks from a new run of `node`. A chunk is at most one longer than all before it together, which bounds the
 * read-ahead, and it is handed over before any wait or end.
 */
const openChunks = <A, Cap, E>(node: Node<A, Cap>): [Machine, Pull.Pull<NonEmptyReadonlyArray<A>, E, Cap>] => {
  const chunk = new Batch<A>(1)
  const machine = new Machine(gather(node, chunk))
  const check = (): Pull.Pull<NonEmptyReadonlyArray<A>, E, Cap> | undefined => {
    if (machine.status === "output") machine.take()
    if (chunk.size > 0) {
      chunk.limit = Math.min(chunk.limit + chunk.size, maxChunk)
      return Effect.succeed(chunk.take() as [A, ...Array<A>])
    }
    if (!machine.answered) return undefined
    const exit = exitOf<Cap, E>(machine)
    // A user's `Cause.Done` would read as a normal end.
    return Exit.isSuccess(exit) ? Cause.done(exit.value) : Effect.failCause(toDefects(exit.cause, Cause.isDone))
  }
  return [machine, drive(machine, check, chunk)]
}

export const toChannel = <A, Cap, E, R>(node: Node<A, Cap>): Chunks<A, Cap, E, R> =>
  // The pull fails with `Done` only for the cap, so `E` loses nothing.
  Channel.fromTransform((_, scope) =>
    Effect.withFiber((fiber) => {
      const [machine, pull] = openChunks<A, Cap, E>(node)
      const close = Effect.setContext(startRun(machine, fiber), fiber.context)
      const finalizer = (exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> => {
        if ("~capped-list/lastFrame" in exit) machine.closingExit = exit
        return close
      }
      return Effect.as(Scope.addFinalizerExit(scope, finalizer), pull)
    })
  ) as Chunks<A, Cap, E, R>

export const toStream = <A, E, R>(node: Node<A>): Stream.Stream<A, E, R> =>
  Stream.fromChannel(toChannel<A, void, E, R>(andThen(node, unit)))

/** The elements of a pull's chunks, and its done value as the cap. */
export const fromPull = <A, Cap>(pull: Pull.Pull<ReadonlyArray<A>, unknown, Cap, unknown>): Node<A, Cap> => {
  const loop: Node<A, never> = bind(fromEffect(pull), (chunk) => andThen(fromArray(chunk), loop))
  // Only the pull can fail here: a failure downstream closes this node instead.
  return catchCause(loop, (cause) => fromExit(Pull.doneExitFromCause(cause) as Exit.Exit<Cap, unknown>))
}

export const fromChannel = <A, Cap>(channel: Chunks<A, Cap, unknown, unknown>): Node<A, Cap> =>
  Channel.isChannel(channel)
    ? withScope((scope) => bind(fromEffect(Channel.toPullScoped(channel, scope)), fromPull<A, Cap>))
    : expected("a Channel", channel)

export const fromStream = <A>(stream: Stream.Stream<A, unknown, unknown>): Node<A, void> =>
  Stream.isStream(stream) ? as(fromChannel(Stream.toChannel(stream)), undefined) : expected("a Stream", stream)

import type { NonEmptyReadonlyArray } from "effect/Array"
import type * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Pull from "effect/Pull"
import type * as Scope from "effect/Scope"
import { type Node, paceOf, toChannel } from "../../engine/index.ts"
import { FiberGroup } from "./fiberGroup.ts"
import { Signal } from "./signal.ts"

/** Waits for the next chunk, and hands it to `use` in the step that takes it, so that no interruption comes between. */
export type ReadChunk<A, Cap, E> = <B>(
  use: (chunk: NonEmptyReadonlyArray<A>) => Effect.Effect<B>
) => Pull.Pull<B, E, Cap>

/**
 * Starts a run in the current `Scope`. Each pull has a fiber of its own, so that a reader can stop waiting for it
 * without cutting the source's Effect.
 */
export const openChunks = Effect.fnUntraced(function* <A, Cap, E>(
  node: Node<A, Cap>
): Effect.fn.Return<ReadChunk<A, Cap, E>, never, Scope.Scope> {
  const context = yield* Effect.context<never>()
  const pull = yield* Channel.toPullScoped(toChannel<A, Cap, E, never>(node), yield* Effect.scope)
  const fibers = yield* Effect.acquireRelease(
    Effect.sync(() => new FiberGroup()),
    (group) => group.close()
  )
  const answered = new Signal()
  let pulling = false
  let answer: Exit.Exit<NonEmptyReadonlyArray<A>, E | Cause.Done<Cap>> | undefined
  const start = (): void => {
    pulling = true
    fibers.start(context, pull, (exit) => {
      pulling = false
      answer = exit
      answered.fire()
    })
  }
  yield* paceOf(context).begin(start)

  return <B>(use: (chunk: NonEmptyReadonlyArray<A>) => Effect.Effect<B>) => {
    const read: Pull.Pull<B, E, Cap> = Effect.suspend(() => {
      if (fibers.isHalted) return Effect.interrupt
      if (answer === undefined && !pulling) start()
      const exit = answer
      if (exit === undefined) return Effect.andThen(answered.next(), read)
      answer = undefined
      return Exit.isSuccess(exit) ? use(exit.value) : Effect.failCause(exit.cause)
    })
    return read
  }
})

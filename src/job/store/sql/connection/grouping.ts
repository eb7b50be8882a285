// Group commit: requests that arrive while a statement is under way share the next one.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Stored, StoreError } from "../../store.ts"
import { toStoreError } from "./errors.ts"

const full = { items: 128, bytes: 1 << 22 }

interface Request<A, B> {
  readonly item: A
  readonly answer: Deferred.Deferred<B, StoreError>
}

/**
 * Makes a function for one item out of `execute`, which gives an answer for each of several. Only items with the same
 * key share a statement. It runs on a fiber of the engine, and so in no caller's transaction.
 */
export const grouped = <A, B>(
  execute: (items: ReadonlyArray<A>, bytes: number) => Stored<ReadonlyArray<B>>,
  options: { readonly keyOf?: (item: A) => string; readonly bytesOf?: (item: A) => number } = {}
): Effect.Effect<(item: A) => Stored<B>> =>
  Effect.map(Effect.context(), (context) => {
    const { bytesOf = () => 0, keyOf = () => "" } = options
    const queues = new Map<string, Set<Request<A, B>>>()

    const takeGroup = (queue: Set<Request<A, B>>): Array<Request<A, B>> => {
      const group: Array<Request<A, B>> = []
      let bytes = 0
      for (const request of queue) {
        bytes += bytesOf(request.item)
        if (group.length >= full.items || (group.length > 0 && bytes > full.bytes)) break
        queue.delete(request)
        group.push(request)
      }
      return group
    }

    const send = (group: ReadonlyArray<Request<A, B>>, queue: Set<Request<A, B>>): Effect.Effect<unknown> => {
      const items = group.map(({ item }) => item)
      const bytes = items.reduce((sum, item) => sum + bytesOf(item), 0)
      return Effect.flatMap(Effect.exit(Effect.suspend(() => execute(items, bytes))), (exit) => {
        if (Exit.isSuccess(exit))
          return Effect.sync(() =>
            group.forEach(({ answer }, i) => Deferred.doneUnsafe(answer, Exit.succeed(exit.value[i])))
          )
        const error = toStoreError(exit.cause)
        // A refusal may be for one item alone, which must not fail the others.
        if (error.reason !== "Unreachable" && group.length > 1)
          return Effect.forEach(group, (one) => send([one], queue))
        // Those who wait behind a statement that had no answer would each wait as long.
        const failed = error.reason === "Unreachable" ? [...group, ...queue] : group
        for (const request of failed) queue.delete(request)
        return Effect.forEach(failed, ({ answer }) => Deferred.fail(answer, error))
      })
    }

    const drain = Effect.fnUntraced(function* (key: string, queue: Set<Request<A, B>>) {
      // Yielding lets those who were just answered join the next group.
      for (yield* Effect.yieldNow; queue.size > 0; yield* Effect.yieldNow) yield* send(takeGroup(queue), queue)
      queues.delete(key)
    })

    return (item) =>
      Effect.suspend(() => {
        const [key, request] = [keyOf(item), { item, answer: Deferred.makeUnsafe<B, StoreError>() }]
        const queue = queues.get(key)?.add(request) ?? new Set([request])
        if (!queues.has(key)) Effect.runForkWith(context)(drain(key, queues.set(key, queue).get(key)!))
        return Effect.onInterrupt(Deferred.await(request.answer), () => Effect.sync(() => queue.delete(request)))
      })
  })

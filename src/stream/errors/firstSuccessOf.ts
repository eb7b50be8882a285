import * as Alternatives from "../../operators/alternatives.ts"
import {
  type AnyStream,
  type CapOf,
  type CappedStream,
  type ElementOf,
  type ErrorOf,
  type ServicesOf,
  wrap
} from "../model.ts"

/**
 * Runs each stream in turn, up to the first that reaches its cap, which is the cap; later ones are not even asked for.
 * The elements of those that failed stay delivered. Unlike `Effect.firstSuccessOf`, it fails with all of the errors, in
 * order, and so it keeps them. A defect ends it at once.
 *
 * ```ts
 * const mirror = CappedStream.concatRight(CappedStream.emit("asking the mirror"), CappedStream.fail("down"))
 * const stream = CappedStream.firstSuccessOf([mirror, CappedStream.cap("origin")])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["asking the mirror"], "origin"]
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.firstSuccessOf([mirror, mirror]))) // => Exit.fail(["down", "down"])
 * ```
 */
export const firstSuccessOf = <T extends AnyStream>(
  streams: Iterable<T>
): CappedStream<ElementOf<T>, CapOf<T>, Array<ErrorOf<T>>, ServicesOf<T>> => wrap(Alternatives.firstSuccessOf(streams))

import * as Engine from "../../engine/index.ts"
import { type CappedStream, unwrap as nodeOf, wrap } from "../model.ts"

/**
 * The stream that `make` returns, cap included. It is called for each run, and recursion through it is stack-safe.
 *
 * ```ts
 * const stream = CappedStream.suspend(() => CappedStream.emit(1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const suspend = <A, Cap, E, R>(make: () => CappedStream<A, Cap, E, R>): CappedStream<A, Cap, E, R> =>
  wrap(Engine.suspend(() => nodeOf(make())))

import * as Elements from "../../operators/elements.ts"
import { type CappedStream, operator, startsWithStream } from "../model.ts"

/**
 * Transforms each element with a state: `f` returns the next state and one output, where `Stream.mapAccum`'s returns an
 * array of them. `onHalt` gives last elements, before the cap or a failure. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.mapAccum(CappedStream.fromIterable([5, 7]), () => 0, (last, n) => [n, n - last])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[5, 2], undefined]
 * ```
 */
export const mapAccum: {
  <A, State, B>(
    seed: () => State,
    f: (state: State, a: A, i: number) => readonly [State, B],
    options?: { readonly onHalt?: ((state: State) => ReadonlyArray<B>) | undefined }
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, State, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => State,
    f: (state: State, a: A, i: number) => readonly [State, B],
    options?: { readonly onHalt?: ((state: State) => ReadonlyArray<B>) | undefined }
  ): CappedStream<B, Cap, E, R>
} = operator(startsWithStream, Elements.mapAccum)

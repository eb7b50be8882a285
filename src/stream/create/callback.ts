import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import { withScope } from "../../engine/index.ts"
import { toCount } from "../../operators/arguments.ts"
import type { BufferStrategy } from "../fibers/boundedBuffer.ts"
import { throughBuffer } from "../fibers/throughBuffer.ts"
import { type CappedStream, wrap } from "../model.ts"

/** How the program of a `callback` stream hands over an element. */
export interface Emit<in A> {
  /** Hands over an element, and waits while the buffer is full. After the stream has ended it does nothing. */
  (a: A): Effect.Effect<void>
  /** Hands over an element from a plain callback, without waiting. Returns whether it was accepted. */
  readonly unsafe: (a: A) => boolean
}

/**
 * A stream from any Effect program, concurrent ones too, whose success is the cap. It buffers `bufferSize` elements, 16
 * by default. The program's `Scope` closes when the stream ends.
 *
 * ```ts
 * const stream = CappedStream.callback((emit: CappedStream.Emit<number>) =>
 *   Effect.as(Effect.forEach([1, 2], emit, { concurrency: 2 }), "end")
 * )
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const callback = <A, Cap = void, E = never, R = never>(
  program: (emit: Emit<A>) => Effect.Effect<Cap, E, R>,
  options?: { readonly bufferSize?: number | undefined; readonly strategy?: BufferStrategy | undefined }
): CappedStream<A, Cap, E, Exclude<R, Scope.Scope>> =>
  wrap(
    withScope((scope) =>
      throughBuffer<A, Cap>(toCount(options?.bufferSize ?? 16), options?.strategy ?? "suspend", (buffer) => {
        const offer = (a: A): Effect.Effect<void> => Effect.suspend(() => buffer.offer(a) ?? Effect.void)
        return Scope.provide(program(Object.assign(offer, { unsafe: (a: A) => buffer.offerUnsafe(a) })), scope)
      })
    )
  )

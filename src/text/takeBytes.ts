import { dual } from "effect/Function"
import * as CappedStream from "../CappedStream.ts"
import { expected } from "./arguments.ts"

type Bytes<E> = CappedStream.Input<Uint8Array, unknown, E>

/**
 * The next `n` bytes of a `CappedStream.transform`'s input. The cap is how many there were, which is less than `n` if
 * the input ended first. `n` is rounded down, and a negative one or NaN counts as 0. It copies and buffers nothing: its
 * chunks are views of the input's, none of them empty, and it unreads the rest of the last one.
 *
 * ```ts
 * const bytes = CappedStream.make(Uint8Array.of(1, 2), Uint8Array.of(3, 4))
 * const stream = CappedStream.transform(bytes, (input) =>
 *   CappedStream.concat(CappedText.takeBytes(input, 3), CappedText.takeBytes(input, 3))
 * )
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[Uint8Array.of(1, 2), Uint8Array.of(3), Uint8Array.of(4)], [3, 1]]
 * ```
 */
export const takeBytes: {
  (
    n: number
  ): <Cap, E>(input: CappedStream.Input<Uint8Array, Cap, E>) => CappedStream.CappedStream<Uint8Array, number, E>
  <Cap, E>(input: CappedStream.Input<Uint8Array, Cap, E>, n: number): CappedStream.CappedStream<Uint8Array, number, E>
} = dual(2, <E>(input: Bytes<E>, n: number) =>
  typeof input?.unread === "function"
    ? take(input, Math.floor(n))
    : expected("the input of CappedStream.transform", input)
)

const take = /* @__PURE__ */ CappedStream.fn(function* <E>(input: Bytes<E>, n: number) {
  let taken = 0
  while (taken < n) {
    const frame = yield* input.next
    if (frame._tag === "Cap") break
    let chunk = ArrayBuffer.isView(frame.value) ? frame.value : expected("a chunk of bytes", frame.value)
    if (chunk.length > n - taken) {
      // It is put back first, since the consumer may stop at this chunk.
      yield* input.unread(chunk.subarray(n - taken))
      chunk = chunk.subarray(0, n - taken)
    }
    taken += chunk.length
    if (chunk.length > 0) yield* CappedStream.emit(chunk)
  }
  return taken
})

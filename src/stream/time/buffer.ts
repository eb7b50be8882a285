import { inlinedStage, type Node, run, skip, type Skip, type StageControl } from "../../engine/index.ts"
import { toCount } from "../../operators/arguments.ts"
import type { BoundedBuffer, BufferStrategy } from "../fibers/boundedBuffer.ts"
import { throughBuffer } from "../fibers/throughBuffer.ts"
import { type CappedStream, operator } from "../model.ts"

/** The producer's last stage, which offers each element to the buffer. */
class OfferStage<A> {
  private readonly buffer: BoundedBuffer<A, unknown>

  constructor(buffer: BoundedBuffer<A, unknown>) {
    this.buffer = buffer
  }

  onElement(a: A, _: number, control: StageControl<never, unknown>): Skip {
    const wait = this.buffer.offer(a)
    return wait === undefined ? skip : control.emitAfter(wait, skip)
  }
}

/** The size and the strategy of a `buffer`. */
export interface BufferOptions {
  readonly capacity: number | "unbounded"
  readonly strategy?: BufferStrategy | undefined
}

/**
 * Lets the producer run ahead of the consumer, on a fiber of its own. It buffers `capacity` elements, which are
 * delivered before a failure. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.buffer(CappedStream.fromIterable([1, 2], "end"), { capacity: 8 })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const buffer: {
  (options: BufferOptions): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, options: BufferOptions): CappedStream<A, Cap, E, R>
} = operator(2, <A>(self: Node<A>, { capacity, strategy = "suspend" }: BufferOptions) =>
  throughBuffer<A, unknown>(capacity === "unbounded" ? Infinity : toCount(capacity), strategy, (buffer, consumer) =>
    run(
      inlinedStage(self, () => new OfferStage(buffer)),
      consumer
    )
  )
)

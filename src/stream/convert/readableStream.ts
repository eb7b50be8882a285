import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import * as Stream from "effect/Stream"
import { fromStream, mapCap, type Node, toStream } from "../../engine/index.ts"
import { exitAsCap } from "../common/exits.ts"
import { type CappedStream, type ElementOf, startsWithStream, unwrap, wrap } from "../model.ts"

/**
 * The chunks of a web `ReadableStream`, with a `void` cap. `evaluate` is called for each run. When the run ends, the
 * source is cancelled, or only unlocked if `releaseLockOnEnd` is set.
 *
 * ```ts
 * const body = CappedStream.fromReadableStream({ evaluate: () => new Blob(["hi"]).stream(), onError: (error) => error })
 * await Effect.runPromise(CappedStream.runCollect(body)) // => [[Uint8Array.of(104, 105)], undefined]
 * ```
 */
export const fromReadableStream = <A, E>(options: {
  readonly evaluate: () => ReadableStream<A>
  readonly onError: (error: unknown) => E
  readonly releaseLockOnEnd?: boolean | undefined
}): CappedStream<A, void, E> => wrap(fromStream(Stream.fromReadableStream(options)))

/** A web stream that errors throws its queue away, so the queue is an inner stream's, which always ends well. */
const queued = <A>(self: Node<A>, strategy: QueuingStrategy<A>): ReadableStream<A> => {
  let ending: Exit.Exit<unknown, unknown> = Exit.void
  const elements = toStream<A, never, never>(mapCap(exitAsCap(self), (exit) => (ending = exit)))
  const reader = Stream.toReadableStream(elements, { strategy }).getReader()
  const pull = async (controller: ReadableStreamDefaultController<A>): Promise<void> => {
    const next = await reader.read()
    if (!next.done) controller.enqueue(next.value)
    else if (Exit.isSuccess(ending)) controller.close()
    else controller.error(Cause.squash(ending.cause))
  }
  return new ReadableStream<A>({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 })
}

interface Options<A> {
  readonly strategy?: QueuingStrategy<A> | undefined
}

/** The elements that the options' `size` function takes. */
type Measured<Arg> = Arg extends Options<infer A> ? A : unknown

/**
 * Starts the stream, and gives its elements as a web `ReadableStream`. The cap is left out: see it with `tapCap`, or
 * send it with `CappedWire`. A failure errors the web stream once the elements before it have been read, and cancelling
 * closes the source. It buffers one chunk, as `toStream` makes them, and what `strategy` allows.
 *
 * ```ts
 * const body = CappedStream.toReadableStream(CappedStream.make(Uint8Array.of(104), Uint8Array.of(105)))
 * await new Response(body).text() // => "hi"
 * ```
 */
export const toReadableStream: <
  Arg extends CappedStream<unknown, unknown, unknown> | Options<never> | undefined = undefined
>(
  selfOrOptions?: Arg,
  options?: Options<ElementOf<Arg>>
) => [Arg] extends [CappedStream<infer A, unknown, unknown>]
  ? ReadableStream<A>
  : <A extends Measured<Arg>, Cap, E>(self: CappedStream<A, Cap, E>) => ReadableStream<A> = dual(
  startsWithStream,
  <A>(self: CappedStream<A, unknown, unknown>, options?: Options<A>) =>
    options?.strategy === undefined
      ? Stream.toReadableStream(toStream<A, unknown, never>(unwrap(self)))
      : queued(unwrap(self), options.strategy)
)

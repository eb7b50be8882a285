import * as Stream from "effect/Stream"
import { fromStream } from "../../engine/index.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * The events of one type on a target, which has a listener for as long as a run lasts. The cap is `void`, and comes only
 * with `once`. It buffers the events that were not read yet; past `bufferSize`, new ones are dropped.
 *
 * ```ts
 * const target = new EventTarget()
 * const pings = CappedStream.map(CappedStream.fromEventListener<Event>(target, "ping", { once: true }), (event) => event.type)
 * const pinging = setInterval(() => target.dispatchEvent(new Event("ping")), 1)
 * await Effect.runPromise(CappedStream.runCollect(pings)) // => [["ping"], undefined]
 * clearInterval(pinging)
 * ```
 */
export const fromEventListener = <A = unknown>(
  target: Stream.EventListener,
  type: string,
  options?:
    | boolean
    | {
        readonly capture?: boolean
        readonly passive?: boolean
        readonly once?: boolean
        readonly bufferSize?: number | undefined
      }
): CappedStream<A> => {
  // Node's `removeEventListener` does not read a plain `true`, and would leave the listener on.
  const settings = typeof options === "boolean" ? { capture: options } : options
  return wrap(fromStream(Stream.fromEventListener<A>(target, type, settings)))
}

import * as Channel from "effect/Channel"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as Engine from "../../engine/index.ts"
import type { Node } from "../../engine/index.ts"

/** The elements as a `Stream`, and the cap if that stream's reader has been told of the end. */
export const toStreamWithCap = <A, Cap, E, R>(
  self: Node<A, Cap>
): { readonly stream: Stream.Stream<A, E, R>; cap: Option.Option<Cap> } => {
  const converted = {
    cap: Option.none<Cap>(),
    stream: Stream.suspend((): Stream.Stream<A, E, R> => {
      // An operator such as `Stream.repeat` starts over, and may stop in the middle of that run.
      converted.cap = Option.none()
      return Stream.fromChannel(
        Channel.mapDone(Engine.toChannel<A, Cap, E, R>(self), (cap): void => {
          converted.cap = Option.some(cap)
        })
      )
    })
  }
  return converted
}

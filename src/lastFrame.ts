import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"

/**
 * `Stream.take` closes its source with a success too, which a `CappedStream` takes for an early stop. The engine tells
 * this one from that by its mark.
 */
const success = (): Exit.Exit<void> => Object.defineProperty(Exit.succeed(undefined), "~capped-list/lastFrame", {})

/**
 * For one run of a reader that stops at a last frame. Once it has run `reach`, the finalizers and spans of `source` see
 * their closing as a success. In a run that reads ahead, an Effect comes only after the consumer has had the elements.
 */
export const upToLastFrame = <A, E, R>(
  stream: Stream.Stream<A, E, R>
): { readonly source: Stream.Stream<A, E, R>; readonly reach: Effect.Effect<void> } => {
  let reached = false
  const source = Stream.fromChannel(
    Channel.fromTransform((_, scope) => {
      const own = Scope.makeUnsafe()
      return Effect.andThen(
        Scope.addFinalizerExit(scope, (exit) => Scope.close(own, reached ? success() : exit)),
        Channel.toPullScoped(Stream.toChannel(stream), own)
      )
    })
  )
  return { source, reach: Effect.sync(() => void (reached = true)) }
}

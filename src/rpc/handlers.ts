import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import type { Counted, ValueOf } from "./declaration.ts"

/** The frames of the stream that `make` gives, numbered from `start`. */
const toCounted = <A, Cap, E, R>(
  start: number,
  make: () => CappedStream.CappedStream<A, Cap, E, R>
): Stream.Stream<Counted<A, Cap>, E, R> =>
  CappedStream.toStream(
    CappedStream.suspend(() => {
      let count = start
      return CappedStream.flatMapCap(
        CappedStream.map(make(), (value): Counted<A, Cap> => ({ _tag: "Next", value, count: count++ })),
        (value) => CappedStream.emit<Counted<A, Cap>>({ _tag: "Cap", value, count })
      )
    })
  )

/** What `resumable` needs of the request that an entity's handler is given. */
interface EntityRequest {
  readonly lastSentChunkValue: Option.Option<Counted<unknown, unknown>>
}

const isEntityRequest = (u: unknown): u is EntityRequest => hasProperty(u, "lastSentChunkValue")

/**
 * A runner of Effect 4.2 listens for a persisted call's replies on a fiber that starts a turn late. A reply that is
 * stored before then, as it can be in SQLite, is never sent, and the call hangs.
 */
const afterATurn = <A, E, R>(frames: Stream.Stream<A, E, R>): Stream.Stream<A, E, R> =>
  Stream.unwrap(Effect.as(Effect.yieldNow, frames))

/**
 * Makes the handler of a call from a function that returns a `CappedStream`. The cap is sent as the last frame. It
 * reads ahead as `CappedStream.toStream` does. Each run must start at the first element, also when a cluster runs it
 * again: to resume from a stored position, use `resumable`. See `make` for an example.
 */
export const handler =
  <Args extends ReadonlyArray<unknown>, A, Cap, E, R>(
    f: (...args: Args) => CappedStream.CappedStream<A, Cap, E, R>
  ): ((...args: Args) => Stream.Stream<Counted<A, Cap>, E, R>) =>
  (...args) => {
    const frames = toCounted(0, () => f(...args))
    return isEntityRequest(args[0]) ? afterATurn(frames) : frames
  }

type ElementOf<Request extends EntityRequest> = ValueOf<Option.Option.Value<Request["lastSentChunkValue"]>, "Next">

/**
 * Makes the handler of a persisted call of a cluster's `Entity`, which another runner can take over. `f` is given the
 * `count` of the elements that are stored and the `last` of them, and its stream must start after those. If the cap is
 * stored too, `f` is not called and the call ends. Work after the last stored element is at-least-once, so make
 * it idempotent. It reads ahead as `handler` does.
 *
 * ```ts
 * import { ClusterSchema, Entity, TestRunner } from "effect/cluster"
 *
 * const Count = CappedRpc.make("Count", { payload: { to: Schema.Int }, element: Schema.Int, cap: Schema.String })
 * const Counter = Entity.make("Counter", [Count.annotate(ClusterSchema.Persisted, true)])
 * const Handlers = Counter.toLayer({
 *   Count: CappedRpc.resumable(({ payload }, { count }) => CappedStream.fromIterable([1, 2, 3].slice(count, payload.to), "end"))
 * })
 *
 * const program = Effect.flatMap(Counter.client, (client) => CappedStream.runCollect(CappedRpc.call(client("a").Count({ to: 2 }))))
 * await Effect.runPromise(Effect.provide(program, Layer.provideMerge(Handlers, TestRunner.layer))) // => [[1, 2], "end"]
 * ```
 */
export const resumable =
  <Request extends EntityRequest, A, Cap, E, R>(
    f: (request: Request, stored: CappedStream.Snapshot<ElementOf<Request>>) => CappedStream.CappedStream<A, Cap, E, R>
  ): ((request: Request) => Stream.Stream<Counted<A, Cap>, E, R>) =>
  (request) => {
    if (!isEntityRequest(request))
      return Stream.die(new TypeError("CappedRpc.resumable handles calls of a cluster's Entity: use CappedRpc.handler"))
    const stored = Option.getOrUndefined(request.lastSentChunkValue)
    // The runner before this one was lost between the cap's frame and the end of the call.
    if (stored?._tag === "Cap") return Stream.empty
    const count = stored === undefined ? 0 : stored.count + 1
    const last = Option.map(request.lastSentChunkValue, ({ value }) => value as ElementOf<Request>)
    return afterATurn(toCounted(count, () => f(request, { count, last })))
  }

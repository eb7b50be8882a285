import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import * as Engine from "../../engine/index.ts"
import { bind, type Node } from "../../engine/index.ts"
import { type CappedStream, operator, startsWithStream } from "../model.ts"

/**
 * Provides one service to the stream, but not to the operators after this one. The cap is unchanged.
 *
 * ```ts
 * const Port = Context.Service<"Port", number>("Port")
 * const stream = CappedStream.provideService(CappedStream.fromEffectCap(Port), Port, 80)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 80]
 * ```
 */
export const provideService: {
  <I, Service>(
    key: Context.Key<I, Service>,
    service: NoInfer<Service>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, Exclude<R, I>>
  <A, Cap, E, R, I, Service>(
    self: CappedStream<A, Cap, E, R>,
    key: Context.Key<I, Service>,
    service: NoInfer<Service>
  ): CappedStream<A, Cap, E, Exclude<R, I>>
} = operator(3, <I, Service>(self: Node, key: Context.Key<I, Service>, service: Service) =>
  Engine.updateContext(self, Context.add(key, service))
)

const within = (self: Node, context: Context.Context<never>): Node => Engine.updateContext(self, Context.merge(context))

/**
 * Provides the services of a `Context` to the stream, but not to the operators after this one. The cap is unchanged.
 *
 * ```ts
 * const Port = Context.Service<"Port", number>("Port")
 * const stream = CappedStream.provideContext(CappedStream.fromEffectCap(Port), Context.make(Port, 80))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 80]
 * ```
 */
export const provideContext: {
  <Out>(
    context: Context.Context<Out>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, Exclude<R, Out>>
  <A, Cap, E, R, Out>(
    self: CappedStream<A, Cap, E, R>,
    context: Context.Context<Out>
  ): CappedStream<A, Cap, E, Exclude<R, Out>>
} = operator(2, within)

/**
 * Provides a `Context`, or a `Layer` that is built for each run and released when the stream ends. With `local`, the
 * layer shares nothing with those built before. The cap is unchanged.
 *
 * ```ts
 * const Port = Context.Service<"Port", number>("Port")
 * const stream = CappedStream.provide(CappedStream.fromEffectCap(Port), Layer.succeed(Port, 80))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 80]
 * ```
 */
export const provide: {
  <Out, E2 = never, In = never>(
    layer: Layer.Layer<Out, E2, In> | Context.Context<Out>,
    options?: { readonly local?: boolean | undefined }
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, Exclude<R, Out> | In>
  <A, Cap, E, R, Out, E2 = never, In = never>(
    self: CappedStream<A, Cap, E, R>,
    layer: Layer.Layer<Out, E2, In> | Context.Context<Out>,
    options?: { readonly local?: boolean | undefined }
  ): CappedStream<A, Cap, E | E2, Exclude<R, Out> | In>
} = operator(
  startsWithStream,
  (
    self: Node,
    layer: Layer.Layer<never, unknown, unknown> | Context.Context<never>,
    options?: { readonly local?: boolean | undefined }
  ) => {
    if (Context.isContext(layer)) return within(self, layer)
    return Engine.withScope((scope) => {
      const build = options?.local
        ? Layer.buildWithMemoMap(layer, Layer.makeMemoMapUnsafe(), scope)
        : Layer.buildWithScope(layer, scope)
      return bind(Engine.fromEffect(build), (context) => within(self, context))
    })
  }
)

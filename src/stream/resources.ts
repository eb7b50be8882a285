import type * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import * as Engine from "../engine/index.ts"
import { bind, type Node } from "../engine/index.ts"
import { type CappedStream, operator, startsWithStream, unwrap, wrap } from "./model.ts"

/**
 * Runs an Effect at the start of each run, before the stream does anything. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.onStart(CappedStream.cap("end"), Effect.logDebug("starting"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const onStart: {
  <X, E2, R2>(
    effect: Effect.Effect<X, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    effect: Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, (self: Node, effect: Effect.Effect<unknown, unknown, unknown>) =>
  Engine.andThen(Engine.fromEffect(effect), self)
)

/**
 * Runs a finalizer once, with the cap, the failure, or an interruption when the consumer stopped early or failed. The
 * cap is unchanged.
 *
 * ```ts
 * const exits: Array<boolean> = []
 * const watched = CappedStream.onExit(CappedStream.emit(1), (exit) => Effect.sync(() => exits.push(Exit.hasInterrupts(exit))))
 * await Effect.runPromise(CappedStream.runDrain(CappedStream.take(watched, 1)))
 * exits // => [true]
 * ```
 */
export const onExit: {
  <Cap, E, R2>(
    finalizer: (exit: Exit.Exit<Cap, E>) => Effect.Effect<unknown, never, R2>
  ): <A, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: (exit: Exit.Exit<Cap, E>) => Effect.Effect<unknown, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, Engine.onExit)

/**
 * Runs a finalizer once if the stream does not reach its cap. As for `onExit`, and unlike in `Stream.onError`, a
 * consumer that stops early counts as an interruption; `tapCause` sees only the stream's own failures. The cap is
 * unchanged.
 *
 * ```ts
 * const stream = CappedStream.onError(CappedStream.fail("no"), (cause) => Effect.logDebug(cause))
 * await Effect.runPromiseExit(CappedStream.runDrain(stream)) // => Exit.fail("no")
 * ```
 */
export const onError: {
  <E, X, R2>(
    finalizer: (cause: Cause.Cause<E>) => Effect.Effect<X, never, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, X, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: (cause: Cause.Cause<E>) => Effect.Effect<X, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, (self: Node, finalizer: (cause: Engine.Failure) => Effect.Effect<unknown, never, unknown>) =>
  Engine.onExit(self, (exit) => (Exit.isFailure(exit) ? finalizer(exit.cause) : Effect.void))
)

/**
 * Runs a finalizer once, however the stream ends. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.ensuring(CappedStream.cap("end"), Effect.logDebug("closed"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const ensuring: {
  <R2>(
    finalizer: Effect.Effect<unknown, never, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: Effect.Effect<unknown, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, (self: Node, finalizer: Effect.Effect<unknown, never, unknown>) => Engine.onExit(self, () => finalizer))

/**
 * Gives the stream a `Scope` of its own, which closes when the stream ends. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.scoped(CappedStream.gen(function* () {
 *   const file = yield* Effect.acquireRelease(Effect.succeed("file"), () => Effect.logDebug("closed"))
 *   yield* CappedStream.emit(file)
 * }))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["file"], undefined]
 * ```
 */
export const scoped = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<A, Cap, E, Exclude<R, Scope.Scope>> => {
  const node = unwrap(self)
  return wrap(Engine.withScope((scope) => Engine.updateContext(node, Context.add(Scope.Scope, scope))))
}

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

/**
 * Traces each run as a span, the parent of the spans that the stream's Effects start. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.withSpan(CappedStream.fromEffectCap(Effect.map(Effect.currentSpan, (span) => span.name)), "import")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "import"]
 * ```
 */
export const withSpan: {
  (
    name: string,
    options?: Tracer.SpanOptions
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, Exclude<R, Tracer.ParentSpan>>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    name: string,
    options?: Tracer.SpanOptions
  ): CappedStream<A, Cap, E, Exclude<R, Tracer.ParentSpan>>
} = operator(startsWithStream, (self: Node, name: string, options?: Tracer.SpanOptions) =>
  Engine.withScope((scope) =>
    bind(Engine.fromEffect(Scope.provide(Effect.makeSpanScoped(name, options), scope)), (span) =>
      Engine.updateContext(self, Context.add(Tracer.ParentSpan, span))
    )
  )
)

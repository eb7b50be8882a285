import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import * as Engine from "../../engine/index.ts"
import { bind, type Node } from "../../engine/index.ts"
import { type CappedStream, operator, startsWithStream } from "../model.ts"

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

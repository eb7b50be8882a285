import type { NonEmptyReadonlyArray } from "effect/Array"
import { hasProperty } from "effect/Predicate"
import type { ExcludeTag, ExtractTag, Tags } from "effect/Types"
import type { Node } from "../../engine/index.ts"
import * as Caps from "../../operators/caps.ts"
import type { Handler, TagsIn } from "../../operators/caps.ts"
import {
  type AnyStream,
  type CapOf,
  type CappedStream,
  type ElementOf,
  type ErrorOf,
  operator,
  type ServicesOf,
  startsWithStream
} from "../model.ts"

export type { TagsIn } from "../../operators/caps.ts"

/**
 * `catch` for the errors with one of the given tags. The others go to `orElse` if there is one, and otherwise stay
 * failures.
 *
 * ```ts
 * class Busy extends Data.TaggedError("Busy") {}
 * const stream = CappedStream.catchTag(CappedStream.fail(new Busy()), "Busy", () => CappedStream.cap("later"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "later"]
 * ```
 */
export const catchTag: {
  <
    E,
    const K extends Tags<E> | NonEmptyReadonlyArray<Tags<E>>,
    B,
    Cap2,
    E2,
    R2,
    C = never,
    Cap3 = never,
    E3 = ExcludeTag<E, TagsIn<K>>,
    R3 = never
  >(
    tags: K,
    f: (error: ExtractTag<E, TagsIn<K>>) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: ExcludeTag<E, TagsIn<K>>) => CappedStream<C, Cap3, E3, R3>
  ): <A, Cap, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
  <
    A,
    Cap,
    E,
    R,
    const K extends Tags<E> | NonEmptyReadonlyArray<Tags<E>>,
    B,
    Cap2,
    E2,
    R2,
    C = never,
    Cap3 = never,
    E3 = ExcludeTag<E, TagsIn<K>>,
    R3 = never
  >(
    self: CappedStream<A, Cap, E, R>,
    tags: K,
    f: (error: ExtractTag<E, TagsIn<K>>) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: ExcludeTag<E, TagsIn<K>>) => CappedStream<C, Cap3, E3, R3>
  ): CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
} = operator(startsWithStream, Caps.catchTag)

type Handlers<E> = { readonly [K in Tags<E>]?: (error: ExtractTag<E, K>) => AnyStream }

type OnlyTagsOf<E, Cases> = unknown extends E ? unknown : { readonly [K in Exclude<keyof Cases, Tags<E>>]: never }

/** The streams that the handlers return. */
type Recovery<Cases> = {
  [K in keyof Cases]-?: NonNullable<Cases[K]> extends (error: never) => infer Out ? Out : never
}[keyof Cases]

/** A handler that may be missing leaves its error in the type. */
type Unhandled<E, Cases> = Exclude<
  E,
  { readonly _tag: { [K in keyof Cases]-?: undefined extends Cases[K] ? never : K }[keyof Cases] }
>

/**
 * `catchTag` with a handler for each of several tags. The other errors go to `orElse` if there is one, and otherwise
 * stay failures.
 *
 * ```ts
 * class Busy extends Data.TaggedError("Busy") {}
 * const stream = CappedStream.catchTags(CappedStream.fail(new Busy()), { Busy: () => CappedStream.cap("later") })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "later"]
 * ```
 */
export const catchTags: {
  <E, Cases extends Handlers<E> & OnlyTagsOf<E, Cases>, C = never, Cap3 = never, E3 = Unhandled<E, Cases>, R3 = never>(
    cases: Cases,
    orElse?: (error: Unhandled<E, Cases>) => CappedStream<C, Cap3, E3, R3>
  ): <A, Cap, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<
    A | ElementOf<Recovery<Cases>> | NoInfer<C>,
    Cap | CapOf<Recovery<Cases>> | NoInfer<Cap3>,
    ErrorOf<Recovery<Cases>> | NoInfer<E3>,
    R | ServicesOf<Recovery<Cases>> | NoInfer<R3>
  >
  <
    A,
    Cap,
    E,
    R,
    Cases extends Handlers<E> & OnlyTagsOf<E, Cases>,
    C = never,
    Cap3 = never,
    E3 = Unhandled<E, Cases>,
    R3 = never
  >(
    self: CappedStream<A, Cap, E, R>,
    cases: Cases,
    orElse?: (error: Unhandled<E, Cases>) => CappedStream<C, Cap3, E3, R3>
  ): CappedStream<
    A | ElementOf<Recovery<Cases>> | NoInfer<C>,
    Cap | CapOf<Recovery<Cases>> | NoInfer<Cap3>,
    ErrorOf<Recovery<Cases>> | NoInfer<E3>,
    R | ServicesOf<Recovery<Cases>> | NoInfer<R3>
  >
} = operator(startsWithStream, (self: Node, cases: Record<string, Handler | undefined>, orElse?: Handler) =>
  Caps.catchSome(self, (error) => {
    const tag = hasProperty(error, "_tag") ? error._tag : undefined
    return (typeof tag === "string" && Object.hasOwn(cases, tag) ? cases[tag] : undefined) ?? orElse
  })
)

import * as Rpc from "effect/rpc/Rpc"
import type * as RpcSchema from "effect/rpc/RpcSchema"
import * as Schema from "effect/Schema"
import type * as Struct from "effect/Struct"
import type { Frame } from "../Frame.ts"

/** A frame with the number of elements before it, by which a caller notices a handler that started over. */
export type Counted<A, Cap> = Frame<A, Cap> & { readonly count: number }

/** The type of the value in the frames with this tag. */
export type ValueOf<Frames, Tag> = Frames extends { readonly _tag: Tag; readonly value: infer Value } ? Value : never

/** The schema of a call's frames. */
export interface Frames<Element extends Schema.Constraint, Cap extends Schema.Constraint> extends Schema.Union<
  readonly [
    Schema.TaggedStruct<"Next", { readonly value: Element; readonly count: Schema.Int }>,
    Schema.TaggedStruct<"Cap", { readonly value: Cap; readonly count: Schema.Int }>
  ]
> {}

/**
 * Declares a call. The result is an ordinary streaming `Rpc`, for an `RpcGroup` or a cluster `Entity`, over any
 * transport.
 *
 * ```ts
 * const Count = CappedRpc.make("Count", { payload: { to: Schema.Int }, element: Schema.Int, cap: Schema.String })
 * const Api = RpcGroup.make(Count)
 * const Handlers = Api.toLayer({ Count: CappedRpc.handler(({ to }) => CappedStream.fromIterable(CappedList.range(1, to), "end")) })
 *
 * const program = Effect.flatMap(RpcTest.makeClient(Api), (client) => CappedStream.runCollect(CappedRpc.call(client.Count({ to: 2 }))))
 * await Effect.runPromise(Effect.scoped(Effect.provide(program, Handlers))) // => [[1, 2], "end"]
 * ```
 */
export const make = <
  const Tag extends string,
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Payload extends Schema.Top | Schema.Struct.Fields = Schema.Void,
  Err extends Schema.Top = Schema.Never
>(
  tag: Tag,
  options: {
    readonly payload?: Payload
    readonly element: Element
    readonly cap: Cap
    readonly error?: Err
    /** As for `Rpc.make`: a cluster takes persisted calls with the same key for one call. See `callPersisted`. */
    readonly primaryKey?: [Payload] extends [Schema.Struct.Fields]
      ? (
          payload: Payload extends Schema.Struct.Fields
            ? Struct.Simplify<Schema.Struct<Payload>["Type"]>
            : Payload["Type"]
        ) => string
      : never
  }
): Rpc.Rpc<
  Tag,
  Payload extends Schema.Struct.Fields ? Schema.Struct<Payload> : Payload,
  RpcSchema.Stream<Frames<Element, Cap>, Err>,
  Schema.Never
> => {
  const { cap, element, ...rest } = options
  const success: Frames<Element, Cap> = Schema.Union([
    Schema.TaggedStruct("Next", { value: element, count: Schema.Int }),
    Schema.TaggedStruct("Cap", { value: cap, count: Schema.Int })
  ])
  return Rpc.make<Tag, Payload, Frames<Element, Cap>, Err, true>(tag, { ...rest, success, stream: true })
}

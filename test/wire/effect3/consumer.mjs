// An Effect 3 program that reads NDJSON frames from stdin with @effect/schema, and does not use capped-list.
import { Schema } from "@effect/schema"
import { Effect, Option, Stream } from "effect"

const Frame = Schema.parseJson(
  Schema.Union(
    Schema.TaggedStruct("Next", { value: Schema.Struct({ id: Schema.BigInt, at: Schema.Date }) }),
    Schema.TaggedStruct("Cap", { value: Schema.String, count: Schema.Int }),
    Schema.TaggedStruct("Fail", { error: Schema.String, count: Schema.Int })
  )
)

const program = Effect.gen(function* () {
  let count = 0
  const last = yield* Stream.fromAsyncIterable(process.stdin, String).pipe(
    Stream.decodeText(),
    Stream.splitLines,
    Stream.mapEffect(Schema.decode(Frame)),
    Stream.tap((frame) =>
      Effect.sync(() => frame._tag === "Next" && console.log(++count, frame.value.id, frame.value.at))
    ),
    Stream.find((frame) => frame._tag !== "Next"),
    Stream.runHead
  )
  if (Option.isNone(last) || last.value.count !== count) return "truncated"
  return last.value._tag === "Cap" ? `cap: ${last.value.value}` : `failed: ${last.value.error}`
})

console.log(await Effect.runPromise(program))

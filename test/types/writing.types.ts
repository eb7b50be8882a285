import { CappedList as L, CappedStream as S, CappedText, Frame, Progress as P } from "capped-list"
import { Effect, type Option, type Result } from "effect"
import { expectTypeOf } from "vitest"

declare const stream: S.CappedStream<number, "cap", "error", "service">
declare const list: L.CappedList<number, "cap">

// In `pipe`, an annotated `emit` is all that `via` needs.
expectTypeOf(
  stream.pipe(S.via(() => ({ onElement: (n, emit: (s: string) => void) => emit(n.toFixed()) })))
).toEqualTypeOf<S.CappedStream<string, "cap", "error", "service">>()
expectTypeOf(
  stream.pipe(
    S.via(() => ({
      onElement(n, emit: (s: string) => void) {
        if (n < 0) return Frame.cap("negative" as const)
        emit(n.toFixed())
      },
      flush(emit) {
        emit("end")
      },
      onCap: (cap) => ({ cap })
    }))
  )
).toEqualTypeOf<S.CappedStream<string, { cap: "cap" } | "negative", "error", "service">>()
expectTypeOf(
  list.pipe(L.via(() => ({ onElement: (n, emit: (s: string) => void) => emit(n.toFixed()) })))
).toEqualTypeOf<L.CappedList<string, "cap">>()
expectTypeOf(
  L.via(list, () => ({
    onElement: (n, emit: (s: string) => void) => (n < 0 ? Frame.cap(n) : emit("")),
    onCap: (cap) => [cap]
  }))
).toEqualTypeOf<L.CappedList<string, Array<"cap"> | number>>()

// An operator made ahead of its use keeps any cap.
const doubled = S.via(() => ({ onElement: (n: number, emit: (n: number) => void) => emit(2 * n) }))
expectTypeOf(doubled(stream)).toEqualTypeOf<typeof stream>()

// @ts-expect-error Its emits would come too late.
S.via(stream, () => ({ onElement: async (n, emit: (n: number) => void) => emit(n) }))

expectTypeOf(
  stream.pipe(
    S.transform((input) =>
      S.gen(function* () {
        expectTypeOf(yield* input.next).toEqualTypeOf<Frame.Frame<number, "cap">>()
        return yield* S.map(input.rest, String)
      })
    )
  )
).toEqualTypeOf<S.CappedStream<string, "cap", "error", "service">>()
expectTypeOf(S.transform(stream, (input) => S.result(input.rest))).toEqualTypeOf<
  S.CappedStream<number, Result.Result<"cap", "error">, never, "service">
>()

declare const mixed: S.Input<string | number, "cap", "error">
expectTypeOf(mixed.takeWhile((a) => typeof a === "string")).toEqualTypeOf<
  S.CappedStream<string, Option.Option<"cap">, "error">
>()
expectTypeOf(mixed.takeWhile((_, i) => i < 2)).toEqualTypeOf<
  S.CappedStream<string | number, Option.Option<"cap">, "error">
>()
expectTypeOf(mixed.unread(1, "a")).toEqualTypeOf<Effect.Effect<void>>()
expectTypeOf(mixed).toExtend<S.Input<unknown, unknown, unknown>>()
// @ts-expect-error It is no element.
mixed.unread(true)
// @ts-expect-error They are no bytes.
CappedText.takeBytes(mixed, 1)
declare const bytes: S.CappedStream<Uint8Array, "cap", "error">
expectTypeOf(S.transform(bytes, CappedText.takeBytes(4))).toEqualTypeOf<S.CappedStream<Uint8Array, number, "error">>()

const rows = S.fn(function* <T>(row: T) {
  yield* Effect.fail("error" as const)
  yield* S.fromIterable([row])
  return row
})
expectTypeOf(rows(1 as number)).toEqualTypeOf<S.CappedStream<number, number, "error">>()
const steps = P.fn(function* (n: number) {
  yield* P.step("step")
  return n > 0 ? n : yield* P.fail("none" as const)
})
expectTypeOf(steps).toExtend<(n: number) => P.Progress<"step", number, "none">>()
const letters = L.fn(function* (text: string) {
  yield* text
  return text.length
})
expectTypeOf(letters("ab")).toEqualTypeOf<L.CappedList<string, number>>()

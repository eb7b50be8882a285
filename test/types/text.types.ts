// Compiled by types.test.ts, and never run.
import { type CappedList as L, CappedStream as S, CappedText } from "capped-list"
import { type Effect, pipe, Schema } from "effect"
import { expectTypeOf as type } from "vitest"

const { decodeJsonLines, decodeLines, encodeJsonLines, join } = CappedText

type Bytes<Cap, E, R> = S.CappedStream<Uint8Array, Cap, E, R>
type Text<A, Cap, E, R> = S.CappedStream<A, Cap, E | CappedText.TextError, R>
type Lines = Text<string, "cap", "error", "service">

declare const bytes: Bytes<"cap", "error", "service">
declare const options: CappedText.DecodeOptions | undefined
declare const words: L.CappedList<string, "cap">

// Every way to call a function whose options are all optional
type(bytes.pipe(decodeLines)).toEqualTypeOf<Lines>()
type(pipe(bytes, decodeLines)).toEqualTypeOf<Lines>()
type(bytes.pipe(decodeLines())).toEqualTypeOf<Lines>()
type(bytes.pipe(decodeLines(options))).toEqualTypeOf<Lines>()
type(bytes.pipe(decodeLines({ encoding: "latin1" }))).toEqualTypeOf<Lines>()
type(decodeLines(bytes)).toEqualTypeOf<Lines>()
type(decodeLines(bytes, options)).toEqualTypeOf<Lines>()
type(decodeLines<"cap", "error", "service">(bytes)).toEqualTypeOf<Lines>()
type(decodeLines<string, string, string>(bytes, {})).toEqualTypeOf<Text<string, string, string, string>>()
type(bytes.pipe(decodeLines<"cap", "error", "service">)).toEqualTypeOf<Lines>()
type(S.emit(new Uint8Array()).pipe(decodeLines)).toEqualTypeOf<Text<string, void, never, never>>()
type(
  bytes.pipe(
    decodeLines,
    S.map((line) => line.length)
  )
).toEqualTypeOf<Text<number, "cap", "error", "service">>()
// @ts-expect-error: not bytes
decodeLines(S.emit("a"))
// @ts-expect-error: not bytes
S.emit("a").pipe(decodeLines)
// @ts-expect-error: no such option
decodeLines({ encodings: "latin1" })

type(words.pipe(join)).toEqualTypeOf<[string, "cap"]>()
type(words.pipe(join())).toEqualTypeOf<[string, "cap"]>()
type(words.pipe(join(", "))).toEqualTypeOf<[string, "cap"]>()
type(join(words)).toEqualTypeOf<[string, "cap"]>()
type(join(words, ", ")).toEqualTypeOf<[string, "cap"]>()
type(join<string>(words)).toEqualTypeOf<[string, string]>()
// @ts-expect-error: two separators
join(",", ",")

// In generic code, and as values
export const generic = <Cap, E, R>(self: Bytes<Cap, E, R>): Array<Text<string, Cap, E, R>> => [
  decodeLines(self),
  decodeLines<Cap, E, R>(self),
  self.pipe(decodeLines),
  self.pipe(decodeLines())
]
export const bounded = <T extends typeof bytes>(self: T): Lines => decodeLines(self)
export const joined = <Cap>(self: L.CappedList<string, Cap>): Array<[string, Cap]> => [join(self), join<Cap>(self)]
export const values: Array<(self: typeof bytes) => Lines> = [decodeLines, decodeLines()]

// The errors and services of `onBadLine` are the stream's
declare const onBadLine: (error: CappedText.TextError, text: string) => Effect.Effect<number, "full", "disk">
type Numbers = Text<number, "cap", "error", "service">
type Handled = Text<number, "cap", "error" | "full", "service" | "disk">

type(bytes.pipe(decodeJsonLines(Schema.Int, options))).toEqualTypeOf<Numbers>()
type(bytes.pipe(decodeJsonLines<typeof Schema.Int>(Schema.Int))).toEqualTypeOf<Numbers>()
type(decodeJsonLines<"cap", "error", "service", typeof Schema.Int>(bytes, Schema.Int)).toEqualTypeOf<Numbers>()
type(bytes.pipe(decodeJsonLines(Schema.Int, { onBadLine }))).toEqualTypeOf<Handled>()
type(decodeJsonLines(bytes, Schema.Int, { onBadLine, roundIntegers: true })).toEqualTypeOf<Handled>()
type(decodeJsonLines(bytes, Schema.Int).pipe(encodeJsonLines(Schema.Int, { shareBuffers: true }))).toEqualTypeOf<
  Text<Uint8Array, "cap", "error", "service">
>()

// Marks
declare const start: CappedText.Mark | undefined
type Marked = [number, CappedText.Mark]

type(CappedText.decodeJsonLinesWithMark(bytes, Schema.Int)).toEqualTypeOf<Text<Marked, "cap", "error", "service">>()
type(bytes.pipe(CappedText.decodeJsonLinesWithMark(Schema.Int, { start, onBadLine }))).toEqualTypeOf<
  Text<Marked, "cap", "error" | "full", "service" | "disk">
>()
type<typeof CappedText.Mark.Type>().toEqualTypeOf<CappedText.Mark>()
// @ts-expect-error: it would not go on from there
decodeJsonLines(bytes, Schema.Int, { start })

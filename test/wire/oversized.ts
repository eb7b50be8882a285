// Run by wire.test.ts in a small heap. Prints the reason for which each reader refuses each input.
import { CappedStream as S, CappedText, CappedWire } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { utf8 } from "../support/bytes.ts"

const schemas = { element: Schema.Unknown, cap: Schema.Unknown }
const readers = [
  (bytes) => CappedWire.decode(bytes, schemas),
  (bytes) => CappedWire.decode(Stream.prepend(bytes, [utf8("data: ")]), { ...schemas, format: "sse" }),
  (bytes) => CappedText.decodeJsonLines(S.fromStream(bytes), Schema.Unknown)
]
const endless = (text) => Stream.forever(Stream.make(utf8(text.repeat(10_000))))
const refusal = (stream) => Effect.runSync(Effect.flip(S.runDrain(stream))).reason
const nested = Stream.make(utf8(`{"_tag":"Next","value":${"[".repeat(100_000)}${"]".repeat(100_000)}}\n\n`))

console.log(
  JSON.stringify({
    line: readers.map((read) => refusal(read(endless("a€")))),
    nesting: readers.map((read) => refusal(read(nested))),
    event: refusal(readers[1](endless("data: abc\n")))
  })
)

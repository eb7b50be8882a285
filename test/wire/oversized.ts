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

// Twice the heap, in a comment, with a limit that would allow it.
const comment = Stream.make(utf8(":")).pipe(
  Stream.concat(Stream.take(endless("abcdefgh"), 3200)),
  Stream.concat(Stream.make(utf8('\ndata: {"_tag":"Cap","value":"ok","count":0}')))
)

console.log(
  JSON.stringify({
    line: readers.map((read) => refusal(read(endless("a€")))),
    nesting: readers.map((read) => refusal(read(nested))),
    event: refusal(readers[1](endless("data: abc\n"))),
    comment: Effect.runSync(
      S.runDrain(CappedWire.decode(comment, { ...schemas, format: "sse", maxFrameLength: Infinity }))
    )
  })
)

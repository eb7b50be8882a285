// The pipeline's job in plain Node: `handWrittenPipeline.mjs FILE [--decode-only | --compile]`.
import * as Schema from "effect/Schema"
import { createHash } from "node:crypto"
import { once } from "node:events"
import { createReadStream } from "node:fs"

if (process.argv[3] === "--compile") await import("effect/schema/SchemaJITCompiler/enable")

const Order = Schema.toCodecJson(
  Schema.StructWithRest(Schema.Struct({ id: Schema.Int, customer: Schema.NonEmptyString, total: Schema.Finite }), [
    Schema.Record(Schema.String, Schema.Any)
  ])
)
const decode = Schema.decodeUnknownSync(Order)
const encode = process.argv[3] === "--decode-only" ? (order) => order : Schema.encodeSync(Order)

const hash = createHash("sha256")
let [records, bytes, rest] = [0, 0, ""]

const write = async (lines) => {
  let text = ""
  for (const line of lines) {
    if (line.trim() === "") continue
    text += `${JSON.stringify(encode(decode(JSON.parse(line))))}\n`
    records++
  }
  const chunk = Buffer.from(text)
  bytes += chunk.length
  hash.update(chunk)
  if (!process.stdout.write(chunk)) await once(process.stdout, "drain")
}

for await (const chunk of createReadStream(process.argv[2], "utf8")) {
  const lines = (rest + chunk).split("\n")
  rest = lines.pop()
  await write(lines)
}
await write([rest])
console.error(JSON.stringify({ records, bytes, sha256: hash.digest("hex") }))

import { CappedStream as S, CappedWire } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { join } from "node:path"
import { beforeAll, expect, it } from "vitest"
import { exec, node } from "../support/project.ts"

const cwd = join(import.meta.dirname, "effect3")
const schemas = {
  element: Schema.Struct({ id: Schema.BigInt, at: Schema.Date }),
  cap: Schema.String,
  error: Schema.String
}

beforeAll(async () => {
  expect(await exec("npm", ["ci", "--prefer-offline", "--no-audit"], { cwd })).toMatchObject({ code: 0 })
})

it.each([
  [S.cap("ok"), Infinity, "cap: ok"],
  [S.fail("busy"), Infinity, "failed: busy"],
  [S.cap("ok"), 1, "truncated"]
])("an Effect 3 program reads our frames: %#", async (end, chunks, expected) => {
  const bytes = CappedWire.encode(S.concatRight(S.emit({ id: 7n, at: new Date(0) }), end), schemas)
  const input = Buffer.concat(await Effect.runPromise(Stream.runCollect(Stream.take(bytes, chunks))))
  const result = await node(["consumer.mjs"], { cwd, input, env: { NO_COLOR: "1" } })
  expect(result).toEqual({ code: 0, stderr: "", stdout: `1 7n 1970-01-01T00:00:00.000Z\n${expected}\n` })
})

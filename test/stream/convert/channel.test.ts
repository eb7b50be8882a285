import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Cause, Effect, Stream } from "effect"
import { Csv, Tar, Xml } from "effect/encoding"
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { gunzipSync } from "node:zlib"
import { exec } from "../../support/project.ts"
import { seeded } from "../../support/random.ts"

/** Bytes in uneven chunks, ending in their number. */
const source = (bytes, maxChunk) =>
  S.mapCap(
    S.summarize(S.fromIterable(seeded(6).cut(bytes, maxChunk)), 0, (size, chunk) => size + chunk.length),
    ([size]) => ({ size })
  )
const utf8 = (text) => new TextEncoder().encode(text)

it.effect("CSV rows end in a summary", () =>
  Effect.gen(function* () {
    const bytes = utf8('name,price\r\n"Tea, green",3\r\n"Café ""noir""",4\r\n')
    const rows = source(bytes, 5).pipe(
      S.pipeThroughChannel(Csv.decode({ headers: true })),
      S.summarize(0, (total, row) => total + Number(row.price))
    )
    expect(yield* S.runCollect(rows)).toEqual([
      [
        { name: "Tea, green", price: "3" },
        { name: 'Café "noir"', price: "4" }
      ],
      [7, { size: bytes.length }]
    ])
  })
)

it.effect("XML is parsed to events and written back", () =>
  Effect.gen(function* () {
    const text = '<menu lang="fr"><item>Café &amp; thé</item><item>Eau</item></menu>'
    const written = source(utf8(text), 5).pipe(
      S.pipeThroughChannel(Xml.decode()),
      S.pipeThroughChannel(Xml.encodeString())
    )
    const [parts, cap] = yield* S.runCollect(written)
    expect([parts.join(""), cap]).toEqual([text, { size: utf8(text).length }])
  })
)

const folder = mkdtempSync(join(tmpdir(), "capped-tar-"))
let tarball, listing

beforeAll(async () => {
  mkdirSync(join(folder, "lib"))
  writeFileSync(join(folder, "package.json"), '{ "name": "sample", "version": "1.0.0" }')
  for (const name of ["a.js", "b.js", "c.js"]) writeFileSync(join(folder, "lib", name), name.repeat(1000))
  await exec("npm", ["pack"], { cwd: folder })
  tarball = gunzipSync(readFileSync(join(folder, "sample-1.0.0.tgz")))
  listing = (await exec("tar", ["-tzf", "sample-1.0.0.tgz"], { cwd: folder })).stdout.trim().split("\n")
})

afterAll(() => rmSync(folder, { recursive: true }))

const entriesOf = (bytes) =>
  source(bytes, 700).pipe(
    S.pipeThroughChannel(Tar.decode()),
    S.mapEffect((entry) => Effect.as(Stream.runDrain(entry.body), entry.header.path))
  )

it.effect("a tarball's entries agree with tar -t", () =>
  Effect.gen(function* () {
    expect(listing.length).toBe(4)
    expect(yield* S.runCollect(entriesOf(tarball))).toEqual([listing, { size: tarball.length }])
  })
)

it.effect("a cut tarball fails after its good entries", () =>
  Effect.gen(function* () {
    const cut = tarball.subarray(0, tarball.indexOf(listing[2]) + 520)
    const [paths, exit] = yield* S.runFoldExit(
      entriesOf(cut),
      () => [],
      (all, path) => [...all, path]
    )
    expect([paths, Cause.squash(exit.cause)._tag]).toEqual([listing.slice(0, 2), "TarError"])
  })
)

// Tells whether a file is still what it was.
import * as CappedStream from "capped-list/CappedStream"
import * as Reporter from "capped-list/Reporter"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import { createHash } from "node:crypto"
import { statSync } from "node:fs"
import { basename } from "node:path"
import type { Fingerprint } from "./checkpoint.ts"

/** The hash of a file's first bytes, which can take more. */
export const hashOf = Effect.fn(function* (path: string, bytes: number) {
  const hash = createHash("sha256")
  if (bytes === 0) return hash
  const fs = yield* FileSystem.FileSystem
  yield* CappedStream.fromStream(fs.stream(path, { bytesToRead: bytes, chunkSize: 1 << 20 })).pipe(
    CappedStream.map((chunk) => (hash.update(chunk), chunk)),
    Reporter.track({ label: `hash ${basename(path)}`, units: "bytes", total: bytes }),
    CappedStream.runDrain
  )
  return hash
})

/** It reads the file only if that has been touched since `known`. No program can set a `ctime` back. */
export const fingerprintOf = Effect.fn(function* (path: string, known: Fingerprint | null | undefined) {
  const { ctimeNs, ino, mtimeNs, size } = statSync(path, { bigint: true })
  const [bytes, stamp] = [Number(size), `${ino} ${mtimeNs} ${ctimeNs}`]
  if (known?.stamp === stamp && known.bytes === bytes) return known
  return { bytes, sha256: (yield* hashOf(path, bytes)).digest("hex"), stamp }
})

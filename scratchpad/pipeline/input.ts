// Opens the input, and makes whatever form it has into one that `CappedText.decodeJsonLines` reads.
import * as NodeStream from "@effect/platform-node/NodeStream"
import * as CappedStream from "capped-list/CappedStream"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import * as Stdio from "effect/Stdio"
import { createGunzip } from "node:zlib"

export type Bytes<E> = CappedStream.CappedStream<Uint8Array, void, E>

/** The input as a whole cannot be used. */
export class InputError extends Data.TaggedError("InputError")<{ readonly message: string }> {}

export const open = Effect.fn(function* (path: string) {
  if (path === "-") return { bytes: (yield* Stdio.Stdio).stdin, size: undefined }
  const fs = yield* FileSystem.FileSystem
  const { size, type } = yield* fs.stat(path)
  return { bytes: fs.stream(path), size: type === "File" ? Number(size) : undefined }
})

/** Reads until `isEnough` or the end, and gives `f` those first bytes beside the whole stream. */
export const byStart = <E, A, Cap, E2, R>(
  bytes: Bytes<E>,
  isEnough: (start: Buffer) => boolean,
  f: (start: Buffer, whole: Bytes<E>) => CappedStream.CappedStream<A, Cap, E2, R>
): CappedStream.CappedStream<A, Cap, E | E2, R> =>
  CappedStream.transform(bytes, (input) =>
    CappedStream.gen(function* () {
      let start = Buffer.alloc(0)
      while (!isEnough(start)) {
        const frame = yield* input.next
        if (frame._tag === "Cap") break
        start = Buffer.concat([start, frame.value])
      }
      return yield* f(start, CappedStream.concatRight(CappedStream.emit(start), input.rest))
    })
  )

const gunzip = NodeStream.pipeThroughDuplex({
  evaluate: () => createGunzip({ chunkSize: 65_536 }),
  onError: (error) => new InputError({ message: `The gzip data is damaged: ${(error as Error).message}` })
})

/** Unpacks the bytes if they start as gzip does. */
export const decompressed = <E>(bytes: Bytes<E>): Bytes<E | InputError> =>
  byStart(
    bytes,
    (start) => start.length >= 2,
    (start, whole): Bytes<E | InputError> =>
      start[0] === 0x1f && start[1] === 0x8b ? CappedStream.fromStream(gunzip(CappedStream.toStream(whole))) : whole
  )

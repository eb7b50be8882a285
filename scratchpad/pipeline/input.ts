// Opens the input, and makes whatever form it has into one that `CappedText.decodeJsonLines` reads.
import * as CappedStream from "capped-list/CappedStream"
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import * as Stdio from "effect/Stdio"
import { finished } from "node:stream"
import { createGunzip } from "node:zlib"

export type Bytes<E> = CappedStream.CappedStream<Uint8Array, void, E>

/** The input as a whole cannot be used. */
export class InputError extends Data.TaggedError("InputError")<{ readonly message: string }> {}

/** Only a regular file has a `size`, and can be read from an offset. */
export const open = Effect.fn(function* (path: string) {
  if (path === "-") {
    const { stdin } = yield* Stdio.Stdio
    return { from: () => stdin, size: undefined }
  }
  const fs = yield* FileSystem.FileSystem
  const { size, type } = yield* fs.stat(path)
  if (type === "Directory") return yield* new InputError({ message: `The input ${path} is a directory` })
  return {
    from: (offset: number) => fs.stream(path, { chunkSize: 1 << 18, offset: offset || undefined }),
    size: type === "File" ? Number(size) : undefined
  }
})

/** Returns a function that is given each chunk in turn, and cuts off the first `count` bytes of them all. */
export const skipping =
  (count: number) =>
  (chunk: Uint8Array): Uint8Array => {
    const rest = chunk.subarray(count)
    count -= chunk.length - rest.length
    return rest
  }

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
      yield* input.unread(start)
      return yield* f(start, input.rest)
    })
  )

/** gzip can grow a thousandfold, so this bounds what is unpacked at once. */
const packedLength = 2048

const inPieces = (chunk: Uint8Array): Array<Uint8Array> =>
  Array.from({ length: Math.ceil(chunk.length / packedLength) }, (_, i) =>
    chunk.subarray(i * packedLength, (i + 1) * packedLength)
  )

/** It takes each piece's output before it looks for an error, as a Node stream that fails drops what is unread. */
const gunzip = <E>(bytes: Bytes<E>): Bytes<E | InputError> =>
  CappedStream.suspend(() => {
    const output: Array<Uint8Array> = []
    const zlib = createGunzip().on("data", (chunk) => output.push(chunk))
    /** `undefined` is the end of the input. */
    const feed = (piece: Uint8Array | undefined): Effect.Effect<Error | null | undefined> =>
      Effect.callback((resume) => {
        const done = (error?: Error | null): void => {
          stopWatching()
          resume(Effect.succeed(error))
        }
        const stopWatching = finished(zlib, done)
        if (piece === undefined) zlib.end()
        else zlib.write(piece, done)
      })
    const unpack = (piece: Uint8Array | undefined): Bytes<InputError> =>
      CappedStream.gen(function* () {
        const error = yield* feed(piece)
        yield* CappedStream.fromIterable(output.splice(0))
        if (error) yield* new InputError({ message: `The gzip data is damaged: ${error.message}` })
      })
    return bytes.pipe(
      CappedStream.flatMap(inPieces),
      CappedStream.flatMap(unpack),
      CappedStream.concatRight(unpack(undefined)),
      CappedStream.ensuring(Effect.sync(() => zlib.destroy()))
    )
  })

export const isGzip = (start: Buffer): boolean => start[0] === 0x1f && start[1] === 0x8b

/** Unpacks the bytes if they start as gzip does. */
export const decompressed = <E>(bytes: Bytes<E>): Bytes<E | InputError> =>
  byStart(
    bytes,
    (start) => start.length >= 2,
    (start, whole): Bytes<E | InputError> => (isGzip(start) ? gunzip(whole) : whole)
  )

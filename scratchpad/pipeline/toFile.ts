// A run that writes to `--output`, and keeps a checkpoint from which the next can go on.
import * as CappedStream from "capped-list/CappedStream"
import * as CappedText from "capped-list/CappedText"
import * as Effect from "effect/Effect"
import { atStart, type Checkpoint } from "./checkpoint.ts"
import { writing } from "./files.ts"
import { byStart, type Bytes, decompressed, isGzip, skipping } from "./input.ts"
import { orElements } from "./jsonArray.ts"
import { rejectingTo } from "./rejects.ts"
import { type Arguments, type Failure, Order, type Run } from "./run.ts"
import { takeOver } from "./takeOver.ts"

const saveEvery = "400 millis"

type Marked = [typeof Order.Type, CappedText.Mark]

export const toFile = Effect.fn(function* (path: string, args: Arguments, isFile: boolean) {
  const { checkpoint, flags, input, output, rejected, saved } = yield* takeOver(path, args, isFile)
  const files = rejected === undefined ? [output] : [output, rejected]
  // These start at the checkpoint, and only go forward.
  let { isPlain, mark, read, rejectsAfterMark } = saved ?? atStart
  const start = mark ?? undefined
  const offset = isPlain ? (start?.offset ?? 0) : 0

  const snapshot = (): Checkpoint => {
    for (const file of files) file.flush()
    const written = { output: output.written, rejects: rejected?.written ?? null }
    return { input, flags, mark, isPlain, rejectsAfterMark, read, ...written }
  }
  /** The disk has the lines before it has a checkpoint that counts them. */
  const save = Effect.gen(function* () {
    const state = yield* writing(path, snapshot)
    for (const file of files) yield* file.sync()
    yield* checkpoint.save(state)
  }).pipe(Effect.uninterruptible)

  // A bad line has no mark, so those after the last record are read again.
  let rejectsToPass = rejectsAfterMark
  const reject = rejected && rejectingTo((line) => (rejectsAfterMark++, rejected.add(line)))
  const onBadLine: typeof reject =
    reject && ((error, text) => (rejectsToPass-- > 0 ? Effect.void : reject(error, text)))

  const decode = <Cap, E>(bytes: CappedStream.CappedStream<Uint8Array, Cap, E>, encoding?: string) =>
    CappedText.decodeJsonLinesWithMark(bytes, Order, { encoding, onBadLine, start })

  /** In gzip or an array a mark counts the bytes that are decoded, which must be made again from the start. */
  const records = (bytes: Bytes<Failure>): CappedStream.CappedStream<Marked, void, Failure> =>
    offset > 0
      ? decode(bytes)
      : byStart(
          bytes,
          (first) => first.length >= 2,
          (first, whole) =>
            orElements<Failure, Marked, Failure, never>(
              decompressed(whole),
              args.encoding,
              (text, encoding, isArray) => {
                isPlain = !isArray && !isGzip(first)
                return decode(CappedStream.map(text, skipping(start?.offset ?? 0)), encoding)
              }
            )
        )

  const copy = (bytes: Bytes<Failure>): Effect.Effect<void, Failure> => {
    let position = offset
    let latest = mark
    return bytes.pipe(
      CappedStream.map((chunk) => ((read = Math.max(read, (position += chunk.length))), chunk)),
      records,
      // Each record is written before the next is decoded, so `latest` is the mark of the line that arrives below.
      CappedStream.map((marked) => ((latest = marked[1]), marked[0])),
      CappedText.encodeJsonLines(Order, { shareBuffers: true }),
      CappedStream.runForEach((line) => {
        mark = latest
        rejectsAfterMark = 0
        return output.add(line)
      })
    )
  }

  const write: Run["write"] = Effect.fn(function* (bytes) {
    yield* save
    yield* Effect.raceFirst(copy(bytes), Effect.forever(Effect.delay(save, saveEvery))).pipe(
      Effect.tapError((failure) => (failure._tag === "OutputError" ? Effect.void : save)),
      Effect.onInterrupt(() => Effect.ignore(save))
    )
    yield* save
    for (const file of files) yield* file.checkEnd()
    const { lines, ...rest } = output.written
    return { records: lines, ...rest, rejects: rejected?.written.lines }
  })

  return { offset, readBefore: read, write, finish: checkpoint.remove() } satisfies Run
})

import * as CappedStream from "../../CappedStream.ts"
import { expected } from "../arguments.ts"
import { Decoder } from "../bytes/charsets.ts"

export const lineEnding: RegExp = /\r\n?|\n/g

/** Takes text as it is cut into lines. It decides what to keep, so that a line can be passed over unbuffered. */
export interface LineReader {
  /** The bytes that the next text comes from, which are never none, and their encoding as far as it is known. */
  onBytes?(chunk: Uint8Array, encoding: string): void
  /** A part of the present line. */
  append(text: string): void
  /** The last part of the present line, without its ending. */
  endLine(text: string): void
  /** Bytes of the present line that do not decode. */
  markInvalid(detail: string): void
  /** The bytes are over. `detail` is set if they stopped inside a character. */
  end(detail: string | undefined): void
}

/** Where a `LineReader` puts what it finds. */
export interface Output<in A, in X> {
  emit(a: A): void
  /** Ends the stream after what has been emitted. The error is made when the consumer gets there. */
  fail(error: () => X): void
}

/** How to read bytes. */
export interface Scan<A, X> {
  readonly encoding: string
  /** Called once a run. */
  readonly reader: (output: Output<A, X>) => LineReader
  /** The error for bytes that are not text in any encoding that can be read. */
  readonly refuse: (detail: string) => X
}

/** One run of `scan`. */
class Scanner<A, X> implements Output<A, X> {
  private found: Array<A> = []
  private error: (() => X) | undefined = undefined
  private afterCarriageReturn = false
  private readonly decoder: Decoder
  private readonly reader: LineReader
  private readonly refuse: (detail: string) => X

  constructor({ encoding, reader, refuse }: Scan<A, X>) {
    this.decoder = new Decoder(encoding)
    this.reader = reader(this)
    this.refuse = refuse
  }

  emit(a: A): void {
    if (this.error === undefined) this.found.push(a)
  }

  fail(error: () => X): void {
    this.error ??= error
  }

  write(chunk: Uint8Array): CappedStream.CappedStream<A, void, X> {
    const runs = this.decoder.write(chunk)
    this.reader.onBytes?.(chunk, this.decoder.encoding)
    this.read(runs)
    return this.take(undefined)
  }

  end<Cap>(cap: Cap): CappedStream.CappedStream<A, Cap, X> {
    const runs = this.decoder.end()
    const endsInFault = runs.length > 1 && runs.at(-1) === ""
    this.read(endsInFault ? runs.slice(0, -1) : runs)
    this.reader.end(endsInFault ? this.decoder.invalidBytesDetail : undefined)
    return this.take(cap)
  }

  private read(runs: ReadonlyArray<string>): void {
    runs.forEach((run, i) => {
      if (i > 0) {
        this.afterCarriageReturn = false
        this.reader.markInvalid(this.decoder.invalidBytesDetail)
      }
      this.cut(run)
    })
  }

  private cut(text: string): void {
    if (text === "") return
    const fresh = this.afterCarriageReturn && text[0] === "\n" ? text.slice(1) : text
    this.afterCarriageReturn = text.endsWith("\r")
    const parts = fresh.includes("\r") ? fresh.split(lineEnding) : fresh.split("\n")
    const last = parts.length - 1
    for (let i = 0; i < last; i++) this.reader.endLine(parts[i])
    if (parts[last] !== "") this.reader.append(parts[last])
  }

  private take<Cap>(cap: Cap): CappedStream.CappedStream<A, Cap, X> {
    const { refusal } = this.decoder
    if (refusal !== undefined) this.fail(() => this.refuse(refusal))
    const { error, found } = this
    this.found = []
    const elements = CappedStream.fromIterable(found, cap)
    return error === undefined ? elements : CappedStream.flatMapCap(elements, () => CappedStream.fail(error()))
  }
}

const sliceLength = 65_536

/** Cuts a large chunk up, which bounds the work of one step and the text held at once. */
const slicesOf = (chunk: Uint8Array): Array<Uint8Array> => {
  if (!ArrayBuffer.isView(chunk)) return expected("a chunk of bytes", chunk)
  const slices: Array<Uint8Array> = []
  for (let at = 0; at < chunk.byteLength; at += sliceLength) {
    slices.push(new Uint8Array(chunk.buffer, chunk.byteOffset + at, Math.min(sliceLength, chunk.byteLength - at)))
  }
  return slices
}

/** What a reader finds in the lines of some bytes. The cap is unchanged. If the source fails, the reader is not told. */
export const scan = <Cap, E, R, A, X>(
  bytes: CappedStream.CappedStream<Uint8Array, Cap, E, R>,
  how: Scan<A, X>
): CappedStream.CappedStream<A, Cap, E | X, R> => {
  const slices = CappedStream.flatMap(bytes, slicesOf)
  return CappedStream.suspend(() => {
    const scanner = new Scanner(how)
    return slices.pipe(
      CappedStream.flatMap((slice) => scanner.write(slice)),
      CappedStream.flatMapCap((cap) => scanner.end(cap))
    )
  })
}

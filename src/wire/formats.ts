import * as Result from "effect/Result"
import { bind, emit, fail, filter, mapCap, type Node, skip, stage, unit } from "../engine/index.ts"
import type { FrameError } from "../Frame.ts"
import { TextBuffer } from "../text/buffer.ts"
import type { TextError } from "../text/error.ts"
import { isBlank, parseJson } from "../text/json.ts"
import { endedLines, type Limit, sizeOf } from "../text/splitter.ts"

/** How frames are laid out in bytes: one a line, or one in the `data` of each server-sent event. */
export type Format = "ndjson" | "sse"

/** Makes the error for a fault at the reader's present place. */
export type Reject = (reason: FrameError["reason"], detail?: string, cause?: unknown) => FrameError

interface Layout {
  readonly write: (json: string) => string
  /** The text of each frame that has its ending. The cap is the text of one that has not. */
  readonly read: (bytes: Node<Uint8Array>, limit: Limit, reject: Reject) => Node<string, string>
}

const tooLong = (limit: Limit, reject: Reject): FrameError => reject("TooLong", `it has more than ${limit.max} bytes`)

const linesOf = (bytes: Node<Uint8Array>, limit: Limit, overhead: number, reject: Reject): Node<string, string> => {
  const onError = (error: TextError): FrameError =>
    error.reason === "TooLong" ? tooLong(limit, reject) : reject("Malformed", "its bytes are not valid text", error)
  return mapCap(endedLines(bytes, "utf-8", { ...limit, max: limit.max + overhead }, onError), ({ rest }) => rest)
}

const dataField = "data: "

const readEvents: Layout["read"] = (bytes, limit, reject) =>
  stage<string, string, string, string>(linesOf(bytes, limit, dataField.length, reject), () => {
    const data = new TextBuffer()
    let size = -1
    /** Returns whether the event still fits. Comments and other fields are ignored. */
    const add = (line: string): boolean => {
      if (line !== "data" && !line.startsWith("data:")) return true
      const value = line.slice(line.startsWith(dataField) ? dataField.length : dataField.length - 1)
      size += 1 + sizeOf(value, limit)
      data.append(`${value}\n`)
      return size <= limit.max
    }
    const take = (): string => {
      size = -1
      return data.take()
    }
    return {
      onElement: (line, _, control) => {
        if (line === "") return take()
        return add(line) ? skip : control.stop(fail(tooLong(limit, reject)))
      },
      onCap: (rest) => (add(rest) ? mapCap(unit, take) : fail(tooLong(limit, reject)))
    }
  })

const layouts: Record<Format, Layout> = {
  ndjson: { write: (json) => `${json}\n`, read: (bytes, limit, reject) => linesOf(bytes, limit, 0, reject) },
  sse: { write: (json) => `${dataField}${json}\n\n`, read: readEvents }
}

export const layoutOf = (format: Format = "ndjson"): Layout => {
  if (!Object.hasOwn(layouts, format))
    throw new RangeError(`The format must be "ndjson" or "sse", but got ${JSON.stringify(format)}`)
  return layouts[format]
}

/** The text of each frame. A last one with no ending counts if it is whole: no JSON object is the start of another. */
export const frameTexts = (layout: Layout, bytes: Node<Uint8Array>, limit: Limit, reject: Reject): Node<string, void> =>
  bind(
    filter(layout.read(bytes, limit, reject), (text) => !isBlank(text)),
    (rest) => (Result.isSuccess(parseJson(rest)) ? emit(rest) : unit)
  )

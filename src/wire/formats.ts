import { printable, show } from "../printable.ts"
import type { Limit } from "../text/lines/textBuffer.ts"
import { type Line, Records } from "../text/lines/records.ts"
import type { LineReader } from "../text/lines/scan.ts"
import { Events } from "./events.ts"

/** How frames are laid out in bytes: one a line, or one in the `data` of each server-sent event. */
export type Format = "ndjson" | "sse"

interface Layout {
  readonly layOut: (json: string) => string
  /** Delivers the text of each frame. */
  readonly reader: (limit: Limit, deliver: (frame: Line) => void, onRetry?: (millis: number) => void) => LineReader
}

const layouts: Record<Format, Layout> = {
  ndjson: {
    layOut: (json) => json + "\n",
    reader: (limit, deliver) => new Records(limit, deliver)
  },
  sse: {
    layOut: (json) => `data: ${json}\n\n`,
    reader: (limit, deliver, onRetry) => new Events(limit, deliver, onRetry)
  }
}

export const layoutOf = (format: Format = "ndjson"): Layout => {
  if (!Object.hasOwn(layouts, format))
    throw new RangeError(`The format must be "ndjson" or "sse", but got ${printable(show(format), 100)}`)
  return layouts[format]
}

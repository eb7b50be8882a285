import type { Limit } from "../text/buffer.ts"
import { type Line, Records } from "../text/lines.ts"
import type { LineReader } from "../text/scanner.ts"
import { Events } from "./events.ts"

/** How frames are laid out in bytes: one a line, or one in the `data` of each server-sent event. */
export type Format = "ndjson" | "sse"

interface Layout {
  readonly write: (json: string) => string
  /** Delivers the text of each frame. */
  readonly Reader: new (limit: Limit, deliver: (frame: Line) => void) => LineReader
}

const layouts: Record<Format, Layout> = {
  ndjson: { write: (json) => `${json}\n`, Reader: Records },
  sse: { write: (json) => `data: ${json}\n\n`, Reader: Events }
}

export const layoutOf = (format: Format = "ndjson"): Layout => {
  if (!Object.hasOwn(layouts, format))
    throw new RangeError(`The format must be "ndjson" or "sse", but got ${JSON.stringify(format)}`)
  return layouts[format]
}

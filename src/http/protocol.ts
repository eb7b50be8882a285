// The words that server and client share. docs/http-protocol.md describes them, and they never change.
import type { Format } from "../CappedWire.ts"

export const header = {
  lastEventId: "last-event-id",
  run: "capped-run",
  position: "capped-position",
  resumable: "capped-resumable",
  heartbeat: "capped-heartbeat",
  refused: "capped-refused",
  method: "capped-method"
} as const

export const mediaTypes: Record<Format, string> = { ndjson: "application/x-ndjson", sse: "text/event-stream" }

/** The run of a function of the position. Unlike a recording's id, it names a run only together with a URL. */
export const anyRun = "any"

/** The run of a plain stream, which cannot resume. */
export const onceRun = "once"

/**
 * The last byte of a body that the server ends with no last frame, where a proxy could have ended it too. To a reader of
 * either format it is a blank line, and no frame has one.
 */
export const abortMarker = "\r"

/** In the place of an id: the point before a recording's latest element. */
export const latest = "latest"

/** The id that a request asks for: that of its header, or else that of its URL's `lastEventId`. Empty is absent. */
export const requestedId = (ofHeader: string | null | undefined, url: string): string | undefined =>
  ofHeader || new URLSearchParams(/^[^?#]*(\?[^#]*)/.exec(url)?.[1]).get("lastEventId") || undefined

/** A point in a run. */
export interface EventId {
  readonly run: string
  readonly position: number
  /** `end` is on the last frame, and `broken` comes in its place when the producer died. */
  readonly mark?: "end" | "broken" | undefined
}

export const formatId = ({ mark, position, run }: EventId): string =>
  mark === undefined ? `${run}.${position}` : `${run}.${position}.${mark}`

// Fifteen digits are always a safe integer.
const idPattern = /^([\w-]{1,64})\.(0|[1-9]\d{0,14})(?:\.(end|broken))?$/

export const parseId = (text: string): EventId | undefined => {
  const match = idPattern.exec(text)
  return match === null ? undefined : { run: match[1], position: Number(match[2]), mark: match[3] as EventId["mark"] }
}

const partsOf = (mediaType: string): Array<string> => mediaType.split(";").map((part) => part.trim().toLowerCase())

/** The format of a body with this `Content-Type`, if it is one of the two. */
export const formatOf = (contentType: string): Format | undefined => {
  const [name] = partsOf(contentType)
  if (name === mediaTypes.sse) return "sse"
  return [mediaTypes.ndjson, "application/ndjson", "application/jsonl"].includes(name) ? "ndjson" : undefined
}

/** SSE if `Accept` names it, and does not rank NDJSON higher. A wildcard names neither. */
export const negotiate = (accept: string): Format => {
  const weights = { ndjson: 0, sse: 0 }
  for (const range of accept.split(",")) {
    const format = formatOf(range)
    const weight = partsOf(range).find((part) => part.startsWith("q="))
    if (format !== undefined) weights[format] = weight === undefined ? 1 : Number(weight.slice(2)) || 0
  }
  return weights.sse > 0 && weights.sse >= weights.ndjson ? "sse" : "ndjson"
}

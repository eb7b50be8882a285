/** Appends text to the chunk that is being made. */
export type Write = (text: string) => void

const encoder = /* @__PURE__ */ new TextEncoder()

/** Up to this many characters, copying by hand is quicker than a call to the encoder. */
const shortLength = 8
/** A workspace that has grown past this is not kept for the next chunk. */
const maxKept = 1 << 22

// All streams share the workspace, which is safe because a chunk is made in one go.
let workspace: Uint8Array = /* @__PURE__ */ new Uint8Array(0)
let length = 0

const grow = (room: number): void => {
  const larger = new Uint8Array(2 * (length + room))
  larger.set(workspace.subarray(0, length))
  workspace = larger
}

const copyAscii = (text: string): boolean => {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    if (code > 0x7f) return false
    workspace[length + i] = code
  }
  length += text.length
  return true
}

const write: Write = (text) => {
  if (length + text.length > workspace.length) grow(text.length)
  if (text.length <= shortLength && copyAscii(text)) return
  const { read, written } = encoder.encodeInto(text, workspace.subarray(length))
  length += written
  if (read === text.length) return
  grow(3 * (text.length - read))
  write(text.slice(read))
}

/** One chunk of UTF-8, with what `layOut` writes for each item. That is about a third faster than joining the text first. */
export const utf8Chunk = <A>(items: ReadonlyArray<A>, layOut: (item: A, write: Write) => void): Uint8Array => {
  length = 0
  for (const item of items) layOut(item, write)
  const chunk = workspace.slice(0, length)
  if (workspace.length > maxKept) workspace = new Uint8Array(0)
  return chunk
}

/** A seeded source of random choices. */
export const seeded = (seed) => {
  let state = seed >>> 0
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32
  const int = (below) => Math.floor(next() * below)
  const array = (maxLength, make) => Array.from({ length: int(maxLength + 1) }, (_, i) => make(i))
  return {
    int,
    array,
    pick: (items) => items[int(items.length)],
    /** Cuts an array or a byte array into pieces, some of them empty. */
    cut: (items, maxLength = 5) => {
      const pieces = []
      for (let at = 0; at < items.length; at += pieces.at(-1).length)
        pieces.push(items.slice(at, at + int(maxLength + 1)))
      return pieces
    }
  }
}

import { CappedList } from "capped-list"

export const boom = new Error("boom")

/** A list that counts what is done to it. It ends in `cap`, or throws `boom` in its place. */
export const probe = (items, { cap = "cap", throws = false } = {}) => {
  const counts = { opened: 0, made: 0, closed: 0 }
  const list = CappedList.gen(function* () {
    counts.opened++
    try {
      for (const item of items) {
        counts.made++
        yield item
      }
      if (throws) throw boom
      return cap
    } finally {
      counts.closed++
    }
  })
  return { list, counts }
}

/** The elements that a list delivers, and what it throws after them. */
export const untilThrow = (list) => {
  const delivered = []
  try {
    for (const a of list) delivered.push(a)
  } catch (thrown) {
    return { delivered, thrown }
  }
  return { delivered, thrown: undefined }
}

export const upTo = (n) => Array.from({ length: n }, (_, i) => i + 1)

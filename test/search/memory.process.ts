// Prints the solutions and the nodes of a binary tree that would not fit in the heap.
import * as CappedList from "capped-list/CappedList"
import * as Progress from "capped-list/Progress"
import * as Search from "capped-list/Search"

const tree = {
  root: { depth: 0 },
  children: ({ depth }) => (depth < 20 ? [{ depth: depth + 1 }, { depth: depth + 1 }] : []),
  isSolution: ({ depth }) => depth === 20,
  value: () => 0
}
let last
Progress.runForEach(Search.minimize(tree, { every: 16 }), (status) => (last = status))
console.log(`${CappedList.drain(Search.solutions(tree))} ${last.nodes}`)

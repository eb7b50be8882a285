// Small problems whose nodes are cheap, so that the search's own cost shows, and plain recursions over them.
import type { Search } from "capped-list"

/** Queens on the first rows, as the squares of the next row that they attack along columns and diagonals. */
export interface Board {
  readonly columns: number
  readonly left: number
  readonly right: number
}

export const queens = (size: number): Search.Tree<Board> => {
  const row = (1 << size) - 1
  return {
    root: { columns: 0, left: 0, right: 0 },
    children({ columns, left, right }) {
      const boards: Array<Board> = []
      for (let free = row & ~(columns | left | right); free !== 0; free &= free - 1) {
        const square = free & -free
        boards.push({ columns: columns | square, left: (left | square) << 1, right: (right | square) >> 1 })
      }
      return boards
    },
    isSolution: ({ columns }) => columns === row
  }
}

/** The same as most people would write it: a node has the column of each row's queen. */
export const queensInArrays = (size: number): Search.Tree<ReadonlyArray<number>> => {
  const columns = Array.from({ length: size }, (_, column) => column)
  return {
    root: [],
    children: (placed) =>
      columns
        .filter((column) =>
          placed.every((other, row) => other !== column && Math.abs(other - column) !== placed.length - row)
        )
        .map((column) => [...placed, column]),
    isSolution: (placed) => placed.length === size
  }
}

export interface Route {
  readonly city: number
  readonly visited: number
  readonly length: number
  /** The sum of the shortest ways out of this city and of those not yet visited. */
  readonly rest: number
}

/** The shortest tour of scattered cities, nearest first, with a weak bound. */
export const tours = (size: number): Search.Problem<Route> & { bound: (route: Route) => number } => {
  const cities = Array.from({ length: size }, (_, i) => i)
  const points = cities.map((i) => [(i * i * 7919 + i * 313) % 1000, (i * i * i * 104_729 + i * 71) % 997])
  const distance = points.map(([x, y]) => points.map(([u, v]) => Math.round(Math.hypot(x - u, y - v))))
  const nearest = cities.map((i) => cities.filter((j) => j !== i).sort((a, b) => distance[i][a] - distance[i][b]))
  const shortest = cities.map((i) => distance[i][nearest[i][0]])
  return {
    root: { city: 0, visited: 1, length: 0, rest: shortest.reduce((sum, one) => sum + one) },
    children({ city, length, rest, visited }) {
      const routes: Array<Route> = []
      for (const next of nearest[city]) {
        if (visited & (1 << next)) continue
        const longer = length + distance[city][next]
        routes.push({ city: next, visited: visited | (1 << next), length: longer, rest: rest - shortest[city] })
      }
      return routes
    },
    isSolution: ({ visited }) => visited === (1 << size) - 1,
    value: ({ city, length }) => length + distance[city][0],
    bound: ({ length, rest }) => length + rest
  }
}

export const countByRecursion = <Node>({ children, isSolution, root }: Search.Tree<Node>): number => {
  let count = 0
  const visit = (node: Node): void => {
    if (isSolution(node)) count++
    for (const child of children(node)) visit(child)
  }
  visit(root)
  return count
}

export const minimizeByRecursion = ({ bound, children, isSolution, root, value }: ReturnType<typeof tours>): number => {
  let best = Infinity
  const visit = (node: Route): void => {
    if (bound(node) >= best) return
    if (isSolution(node)) best = Math.min(best, value(node))
    for (const child of children(node)) visit(child)
  }
  visit(root)
  return best
}

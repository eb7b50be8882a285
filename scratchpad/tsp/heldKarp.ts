// A lower bound for the rest of a tour, after Held and Karp. A path through the remaining cities is a spanning tree of
// them, so it is no shorter than the minimum one. A penalty on each city's edges changes all paths alike, but changes
// which tree is least. Raising it where the tree branches makes the tree more like a path, and the bound tighter.
import type { Distance } from "./cities.ts"

/** What is left to do: from the city `from` through all of `cities`, and home to city 0 from one of `lasts`. */
export interface Rest {
  readonly from: number
  readonly cities: ReadonlyArray<number>
  readonly lasts: ReadonlyArray<number>
}

export interface Relaxation {
  /** By city. They are multiples of 1/256, so that sums are exact. */
  readonly penalties: ReadonlyArray<number>
  readonly bound: number
  /** The bound for the paths that go to this city first. */
  readonly through: (city: number) => number
}

/** The bound for given penalties. It adds the edges that it uses to `degrees`. */
const relax = (rest: Rest, distance: Distance, penalties: ReadonlyArray<number>, degrees: Int32Array): Relaxation => {
  const cost = (end: number, city: number): number => distance(end, city) + penalties[city]
  const nearest = (end: number, cities: ReadonlyArray<number>): number =>
    cities.reduce((best, city) => (cost(end, city) < cost(end, best) ? city : best))
  const [first, last] = [nearest(rest.from, rest.cities), nearest(0, rest.lasts)]
  degrees[first]++
  degrees[last]++
  let total = rest.cities.reduce((sum, city) => sum - 2 * penalties[city], cost(0, last))

  // Prim's algorithm: for each city outside the tree, its cheapest edge into it.
  const outside = rest.cities.map((city) => ({ city, cost: Infinity, to: 0 }))
  for (let added = outside.pop()!; outside.length > 0;) {
    let next = 0
    for (let i = 0; i < outside.length; i++) {
      const link = outside[i]
      const edge = cost(added.city, link.city) + penalties[added.city]
      if (edge < link.cost) {
        link.cost = edge
        link.to = added.city
      }
      if (link.cost < outside[next].cost) next = i
    }
    added = outside[next]
    outside[next] = outside.at(-1)!
    outside.pop()
    total += added.cost
    degrees[added.city]++
    degrees[added.to]++
  }
  const through = (city: number): number => total + cost(rest.from, city)
  return { penalties, bound: through(first), through }
}

/** Improves the penalties by subgradient ascent. It stops early once the bound shows that nothing beats `target`. */
export const ascend = (
  rest: Rest,
  distance: Distance,
  { penalties, rounds, target }: { penalties: ReadonlyArray<number>; rounds: number; target: number }
): Relaxation => {
  let best: Relaxation | undefined
  let direction = penalties.map(() => 0)
  for (let round = 0; ; round++) {
    const excess = new Int32Array(penalties.length)
    for (const city of rest.cities) excess[city] = -2
    const relaxation = relax(rest, distance, penalties, excess)
    if (best === undefined || relaxation.bound > best.bound) best = relaxation
    // Without this momentum it zigzags within clusters, and hardly rises.
    direction = direction.map((d, city) => 0.9 * d + excess[city])
    const norm = direction.reduce((sum, n) => sum + n * n, 0)
    if (round >= rounds || excess.every((n) => n === 0) || Math.ceil(best.bound) >= target) return best
    const step = (Math.sqrt(1 - round / rounds) * (target - relaxation.bound)) / norm
    penalties = penalties.map((penalty, city) => penalty + Math.round(256 * step * direction[city]) / 256)
  }
}

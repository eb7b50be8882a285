// The travelling salesman as a `Search.Problem`: a node is a route from city 0, and its children go one city further.
import type { Search } from "capped-list"
import { Schema } from "effect"
import type { Distance } from "./cities.ts"
import { ascend, type Relaxation } from "./heldKarp.ts"

/** Siblings share their arrays. */
export const Route = Schema.Struct({
  before: Schema.Array(Schema.Natural),
  city: Schema.Natural,
  length: Schema.Natural,
  bound: Schema.Finite,
  penalties: Schema.Array(Schema.Finite)
})
export type Route = typeof Route.Type

/**
 * Whether the same cities in another order reach `next` sooner. Of two orders that are equally long, the one that sorts
 * first stays, so one shortest tour always does. This is what makes clusters and equal distances quick.
 */
const isDominated = (path: ReadonlyArray<number>, next: number, distance: Distance): boolean => {
  const [previous, last] = [path.at(-2)!, path.at(-1)!]
  const better = (saving: number, sortsFirst: boolean): boolean => saving > 0 || (saving === 0 && sortsFirst)
  const detour = (from: number, via: number, to: number): number =>
    distance(from, via) + distance(via, to) - distance(from, to)
  for (let i = 1; i < path.length - 1; i++) {
    const [a, b, c] = [path[i - 1], path[i], path[i + 1]]
    // Reverse the path from b on, put the last city before b, or put b last.
    if (better(distance(a, b) + distance(last, next) - distance(a, last) - distance(b, next), last < b)) return true
    if (better(detour(previous, last, next) - detour(a, last, b), last < b)) return true
    if (better(detour(a, b, c) - detour(last, b, next), c < b)) return true
  }
  return false
}

/** The tree has a shortest tour, if that is shorter than `target`. The same arguments give the same tree. */
export const routes = (size: number, distance: Distance, target: number): Search.Problem<Route> => {
  const everyCity = Array.from({ length: size }, (_, city) => city)

  /** Ascends for at `most` so many rounds. Each costs O(n²), so a limit on `work` gives large problems fewer. */
  const relaxed = (
    route: Route,
    most: number,
    work: number
  ): [Array<number>, Array<number>, Relaxation | undefined] => {
    const path = [...route.before, route.city]
    const visited = new Set(path)
    const cities = everyCity.filter((city) => !visited.has(city))
    // Of a tour's two directions, only the one whose second city is below its last is searched.
    const lasts = cities.filter((city) => city > (path[1] ?? 0))
    if (lasts.length === 0) return [path, cities, undefined]
    const rounds = Math.floor(Math.min(most, work / size ** 2))
    const options = { penalties: route.penalties, rounds, target: target - route.length }
    return [path, cities, ascend({ from: route.city, cities, lasts }, distance, options)]
  }

  const home: Route = { before: [], city: 0, length: 0, bound: 0, penalties: everyCity.map(() => 0) }
  const { bound, penalties } = relaxed(home, 5000, 2.5e8)[2] ?? home
  return {
    root: { ...home, bound: Math.ceil(bound), penalties },
    children(route) {
      const [path, cities, relaxation] = relaxed(route, 100, 2e5)
      if (relaxation === undefined) return []
      return cities
        .map((city) => ({
          before: path,
          city,
          length: route.length + distance(route.city, city),
          bound: Math.ceil(route.length + relaxation.through(city)),
          penalties: relaxation.penalties
        }))
        .filter(({ bound, city }) => bound < target && !isDominated(path, city, distance))
        .sort((a, b) => a.bound - b.bound || a.length - b.length)
    },
    isSolution: ({ before }) => before.length === size - 1,
    value: ({ city, length }) => length + distance(city, 0),
    bound: ({ bound }) => bound
  }
}

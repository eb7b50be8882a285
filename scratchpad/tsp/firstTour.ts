// A good tour, without a proof: nearest neighbour, then 2-opt with random kicks (iterated local search).
import { CappedList } from "capped-list"
import { type Distance, lengthOf, seeded } from "./cities.ts"

export interface Tour {
  readonly tour: ReadonlyArray<number>
  readonly length: number
}

/** Reorders the tour in place, and yields after each city. */
function* nearestNeighbour(tour: Array<number>, distance: Distance): Generator<void> {
  for (let i = 1; i < tour.length; i++) {
    let [nearest, least] = [i, Infinity]
    for (let j = i; j < tour.length; j++) {
      const apart = distance(tour[i - 1], tour[j])
      if (apart < least) [nearest, least] = [j, apart]
    }
    ;[tour[i], tour[nearest]] = [tour[nearest], tour[i]]
    yield
  }
}

/** Uncrosses the edges at the `pending` cities, and at those that this touches. It yields after each city. */
function* twoOpt(tour: Array<number>, distance: Distance, pending: Set<number>): Generator<void> {
  const after = (i: number): number => tour[i + 1 === tour.length ? 0 : i + 1]
  /** Swaps the edge after position `i` and another for two shorter ones, if it can. */
  const improve = (i: number): void => {
    const [a, b] = [tour[i], after(i)]
    const edge = distance(a, b)
    for (let j = 0; j < tour.length; j++) {
      const [c, d] = [tour[j], after(j)]
      if (j === i || distance(a, c) + distance(b, d) >= edge + distance(c, d)) continue
      for (let low = Math.min(i, j) + 1, high = Math.max(i, j); low < high; low++, high--)
        [tour[low], tour[high]] = [tour[high], tour[low]]
      return [a, b, c, d].forEach((city) => pending.add(city))
    }
  }
  for (const city of pending) {
    pending.delete(city)
    improve(tour.indexOf(city))
    improve((tour.indexOf(city) || tour.length) - 1)
    yield
  }
}

/** The best tour so far, after each piece of O(n) work, so that a stream can stop in time at any size. */
export const firstTours = (start: Tour, distance: Distance): CappedList.CappedList<Tour> =>
  CappedList.gen(function* () {
    const [size, random] = [start.tour.length, seeded(1)]
    let best = start
    function* improving(tour: Array<number>, steps: Generator<void>): Generator<Tour> {
      for (let step = 1, done = false; !done; step++) {
        done = steps.next().done === true
        const length = done || step % 256 === 0 ? lengthOf(tour, distance) : Infinity
        if (length < best.length) best = { tour: [...tour], length }
        yield best
      }
    }
    const greedy = [...start.tour]
    yield* improving(greedy, nearestNeighbour(greedy, distance))
    yield* improving(greedy, twoOpt(greedy, distance, new Set(greedy)))
    // A kick swaps two short stretches that follow each other.
    const reach = Math.min(30, Math.floor((size - 1) / 2))
    for (let kick = 0; kick < Math.min(size ** 2, 3000) && size > 3; kick++) {
      const [turn, first, second] = [random(size), 1 + random(reach), 1 + random(reach)]
      const tour = best.tour.slice(turn).concat(best.tour.slice(0, turn))
      tour.unshift(...tour.splice(first, second))
      const ends = [-1, 0, second - 1, second, first + second - 1, first + second].map((i) => tour.at(i)!)
      yield* improving(tour, twoOpt(tour, distance, new Set(ends)))
    }
  })

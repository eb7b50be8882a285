// A problem's cities, and the distances between them as TSPLIB defines and rounds them.
import { Data } from "effect"

/** An error for the user to read. */
export class Refusal extends Data.TaggedError("Refusal")<{ readonly message: string }> {}

export type Point = readonly [x: number, y: number]

/** Plain data, so that it can go to a thread. Cities are numbered from 0. */
export type Cities =
  | { readonly size: number; readonly type: keyof typeof metrics; readonly points: ReadonlyArray<Point> }
  | { readonly size: number; readonly type: "EXPLICIT"; readonly matrix: ReadonlyArray<number> }

/** Always a whole number. */
export type Distance = (from: number, to: number) => number

const squared = (a: Point, b: Point): number => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2

/** 16.47 is 16 degrees and 47 minutes. The published optima need this value of pi. */
const radians = (angle: number): number =>
  (3.141592 * (Math.trunc(angle) + (5 * (angle - Math.trunc(angle))) / 3)) / 180

export const metrics = {
  EUC_2D: (a: Point, b: Point): number => Math.round(Math.sqrt(squared(a, b))),
  CEIL_2D: (a: Point, b: Point): number => Math.ceil(Math.sqrt(squared(a, b))),
  ATT: (a: Point, b: Point): number => Math.ceil(Math.sqrt(squared(a, b) / 10)),
  GEO: (a: Point, b: Point): number => {
    const across = Math.cos(radians(a[1]) - radians(b[1]))
    const [apart, together] = [Math.cos(radians(a[0]) - radians(b[0])), Math.cos(radians(a[0]) + radians(b[0]))]
    const cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return Math.floor(6378.388 * Math.acos(Math.max(-1, Math.min(cosine, 1))) + 1)
  }
}

/** Up to here, a table of all distances is small and quickly made. */
const largestTable = 1200

export const distanceOf = (cities: Cities): Distance => {
  const { size } = cities
  if (cities.type === "EXPLICIT") return (from, to) => cities.matrix[from * size + to]
  const metric = metrics[cities.type]
  const distance: Distance = (from, to) => (from === to ? 0 : metric(cities.points[from], cities.points[to]))
  if (size > largestTable) return distance
  const table = new Float64Array(size * size).map((_, i) => distance(Math.floor(i / size), i % size))
  return (from, to) => table[from * size + to]
}

export const lengthOf = (tour: ReadonlyArray<number>, distance: Distance): number =>
  tour.reduce((sum, city, i) => sum + distance(city, tour[(i + 1) % tour.length]), 0)

/** Whole numbers below a limit, the same for the same seed. */
export const seeded =
  (seed: number) =>
  (below: number): number =>
    Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below)

export const randomCities = (size: number, seed: number): Cities => {
  const random = seeded(seed)
  return { size, type: "EUC_2D", points: Array.from({ length: size }, () => [random(1000), random(1000)]) }
}

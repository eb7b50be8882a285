// Reads the symmetric problems of TSPLIB. Whatever it cannot read, it throws a `Refusal` for.
import { type Cities, metrics, type Point, Refusal } from "./cities.ts"

/** Keeps the sums of distances exact. */
const largest = 1e10

/** For each layout, the columns that a row of the matrix has: the first, and the one after the last. */
const layouts: Record<string, (row: number, size: number) => [number, number]> = {
  FULL_MATRIX: (_, size) => [0, size],
  UPPER_ROW: (row, size) => [row + 1, size],
  UPPER_DIAG_ROW: (row, size) => [row, size],
  LOWER_ROW: (row) => [0, row],
  LOWER_DIAG_ROW: (row) => [0, row + 1]
}

const knownSections = ["NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"]

const refuse = (message: string): never => {
  throw new Refusal({ message })
}

const quoted = (text: string): string => JSON.stringify(text.slice(0, 40))

const oneOf = <Name extends string>(key: string, value: string, names: ReadonlyArray<Name>): Name =>
  names.find((name) => name === value) ?? refuse(`${key} ${quoted(value)} is not supported, only ${names.join(", ")}`)

/** The `KEY: value` lines, and for each section its lines of numbers. */
const scan = (text: string): { fields: Map<string, string>; sections: Map<string, Array<Array<number>>> } => {
  const fields = new Map<string, string>()
  const sections = new Map<string, Array<Array<number>>>()
  let section: Array<Array<number>> | undefined
  for (const [i, untrimmed] of text.split(/\r\n?|\n/).entries()) {
    const line = untrimmed.trim()
    const [, key = "", value] = /^(\w+)\s*(?::\s*(.*))?$/s.exec(line) ?? []
    const name = key.toUpperCase()
    if (name === "EOF") break
    if (name.endsWith("_SECTION")) {
      if (!knownSections.includes(name)) refuse(`${name} is not supported`)
      sections.set(name, (section = sections.get(name) ?? []))
    } else if (value !== undefined) fields.set(name, value.toUpperCase())
    else if (line !== "") {
      if (section === undefined) return refuse(`line ${i + 1} is not TSPLIB's "KEY: value": ${quoted(line)}`)
      const toNumber = (word: string): number =>
        Math.abs(Number(word)) <= largest
          ? Number(word)
          : refuse(`line ${i + 1}: ${quoted(word)} is not a number within ±${largest}`)
      section.push(line.split(/\s+/).map(toNumber))
    }
  }
  return { fields, sections }
}

const expectCount = (what: string, actual: number, expected: number): void => {
  if (actual === expected) return
  const cause = actual < expected ? "the file is truncated, or DIMENSION is wrong" : "DIMENSION is wrong"
  refuse(`${cause}: it has ${actual} ${what}, and needs ${expected}`)
}

const toPoints = (lines: Array<Array<number>>, size: number): Array<Point> => {
  expectCount("cities", lines.length, size)
  return lines
    .toSorted((a, b) => a[0] - b[0])
    .map(([id, x, y, ...more], i) => {
      if (y === undefined) refuse(`the line of city ${id} is truncated: it needs two coordinates`)
      if (more.length > 0) refuse(`city ${id} has more than two coordinates`)
      return id === i + 1
        ? [x, y]
        : refuse(`the cities must be numbered 1 to ${size}, but ${id} comes in place of ${i + 1}`)
    })
}

const toMatrix = (numbers: Array<number>, size: number, format: string): Array<number> => {
  const columnsOf = layouts[oneOf("EDGE_WEIGHT_FORMAT", format, Object.keys(layouts))]
  const widthOf = (row: number): number => columnsOf(row, size)[1] - columnsOf(row, size)[0]
  expectCount("distances", numbers.length, (size * (widthOf(0) + widthOf(size - 1))) / 2)
  const matrix = Array<number>(size * size).fill(0)
  for (let row = 0, read = 0; row < size; row++) {
    for (let [column, end] = columnsOf(row, size); column < end; column++) {
      const distance = numbers[read++]
      if (row === column) continue
      const bad = (why: string): never =>
        refuse(`the distance ${distance} from city ${row + 1} to ${column + 1} ${why}`)
      if (!Number.isInteger(distance) || distance < 0) bad("is not a whole number of 0 or more")
      if (format === "FULL_MATRIX" && column < row && distance !== matrix[column * size + row]) bad("is not symmetric")
      matrix[row * size + column] = matrix[column * size + row] = distance
    }
  }
  return matrix
}

export const parse = (text: string): Cities => {
  const { fields, sections } = scan(text)
  const need = <A>(from: Map<string, A>, key: string): A =>
    from.get(key) ?? refuse(`it has no ${key}, so it is truncated or is not a TSPLIB problem`)
  // A remark may follow the type.
  oneOf("TYPE", (fields.get("TYPE") ?? "TSP").split(/\s/)[0], ["TSP"])
  const size = Number(need(fields, "DIMENSION"))
  if (!Number.isInteger(size) || size < 1) refuse("DIMENSION must be a whole number of 1 or more")
  const types = [...(Object.keys(metrics) as Array<keyof typeof metrics>), "EXPLICIT" as const]
  const type = oneOf("EDGE_WEIGHT_TYPE", need(fields, "EDGE_WEIGHT_TYPE"), types)
  if (type !== "EXPLICIT") return { size, type, points: toPoints(need(sections, "NODE_COORD_SECTION"), size) }
  const format = need(fields, "EDGE_WEIGHT_FORMAT")
  return { size, type, matrix: toMatrix(need(sections, "EDGE_WEIGHT_SECTION").flat(), size, format) }
}

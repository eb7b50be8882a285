import * as Schema from "effect/Schema"
import type * as SchemaAST from "effect/SchemaAST"
import * as SchemaIssue from "effect/SchemaIssue"
import { printable } from "../../printable.ts"
import { couldRead, guardOf, mayReadBigInt, type SchemaLeaf, leavesAt, leavesOf, takesAnything } from "./schemaParts.ts"

// `JSON.parse` rounds numbers and says nothing. Here they are checked against their digits, where the schema reads them.

type Container = Record<PropertyKey, unknown>

const isLarge = (n: number): boolean => Math.abs(n) > Number.MAX_SAFE_INTEGER

const hasLargeNumber = (json: unknown): boolean => {
  if (typeof json !== "object") return typeof json === "number" && isLarge(json)
  if (Array.isArray(json)) return json.some(hasLargeNumber)
  for (const key in json) if (hasLargeNumber((json as Container)[key])) return true
  return false
}

/** Parses valid JSON with each number as the string that spells it, which `JSON.parse` cannot give before Node 21. */
const parseSpellings = (text: string): unknown => {
  let inString = false
  return JSON.parse(
    text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
      if (token === '"') inString = !inString
      return inString || token === '"' ? token : `"${token}"`
    })
  )
}

/** A number as `sign`, `digits` and `exponent` more zeros, or fewer digits if it is negative. */
const decimalOf = (spelling: string): { sign: string; digits: string; exponent: number } => {
  const [, sign, whole, fraction = "", power = "0"] = /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(spelling)!
  return { sign, digits: (whole + fraction).replace(/^0+/, ""), exponent: Number(power) - fraction.length }
}

/** The most zeros that an exponent may stand for, as in the largest number. More would cost memory out of all measure. */
const maxExponent = 308

/** All the digits of a number, if it is an integer. */
const integerOf = (spelling: string): string | undefined => {
  const { digits, exponent, sign } = decimalOf(spelling)
  if (digits === "") return "0"
  if (exponent >= 0) return exponent > maxExponent ? undefined : sign + digits + "0".repeat(exponent)
  return /[^0]/.test(digits.slice(exponent)) ? undefined : sign + digits.slice(0, exponent)
}

/**
 * Why `n` cannot stand for the number that was spelled, if it cannot. An integer must be written back as the same one:
 * JavaScript writes 2 ** 60 as 1152921504606847000, so that passes. A float, whose last digits are left to its exponent
 * or follow its point, is always rounded.
 */
const diagnoseNumber = (n: number, spelling: string, rounds: boolean): string | undefined => {
  if (!isLarge(n)) return undefined
  const shown = printable(spelling, 100)
  if (!Number.isFinite(n)) return `The number ${shown} is too large for JavaScript`
  const integer = rounds || decimalOf(spelling).exponent > 0 ? undefined : integerOf(spelling)
  if (integer === undefined || integer === integerOf(String(n))) return undefined
  return `The integer ${shown} would be rounded to ${n} (write it as a string, or read it as a bigint)`
}

const takesNumber = (leaf: SchemaLeaf): boolean =>
  !leaf.isForBigInt && (takesAnything(leaf) || ["Number", "Literal", "Enum"].includes(leaf.ast._tag))

/** One pass over a parsed value beside its schema. */
class NumberCheck {
  error: Schema.SchemaError | undefined = undefined
  private readonly path: Array<string | number> = []
  private spellings: unknown = undefined
  private readonly spell: () => unknown
  private readonly rounds: boolean

  constructor(spell: () => unknown, rounds: boolean) {
    this.spell = spell
    this.rounds = rounds
  }

  /** Returns `json`, changed in place, or what is to stand for it. */
  visit(json: unknown, leaves: ReadonlyArray<SchemaLeaf>): unknown {
    if (leaves.length === 0 || this.error !== undefined) return json
    if (typeof json === "number") return this.number(json, leaves)
    if (typeof json !== "object" || json === null) return json
    const container = json as Container
    const possible = leaves.length === 1 ? leaves : [...new Set(leaves)].filter((one) => couldRead(one, container))
    const keys: Array<string | number> = Array.isArray(json) ? [...json.keys()] : Object.keys(json)
    for (const key of keys) {
      const value = container[key]
      if (typeof value !== "number" && typeof value !== "object") continue
      const inner =
        possible.length === 1
          ? leavesAt(possible[0], key, keys.length)
          : possible.flatMap((one) => leavesAt(one, key, keys.length))
      this.path.push(key)
      container[key] = this.visit(value, inner)
      this.path.pop()
    }
    return json
  }

  private number(n: number, leaves: ReadonlyArray<SchemaLeaf>): unknown {
    const wantsBigInt = leaves.some((leaf) => leaf.isForBigInt)
    if (!wantsBigInt && !isLarge(n)) return n
    const spelling = this.path.reduce((at, key) => (at as Container)[key], (this.spellings ??= this.spell())) as string
    const takers = leaves.filter(takesNumber)
    const problem = diagnoseNumber(n, spelling, this.rounds && !wantsBigInt)
    if (wantsBigInt && (problem !== undefined || !takers.some(({ ast }) => guardOf(ast)(n)))) {
      // The JSON form of a bigint is the string of its digits.
      const integer = integerOf(spelling)
      if (integer !== undefined) return integer
    }
    const message = takers.length > 0 ? problem : wantsBigInt ? (problem ?? "Expected an integer") : undefined
    if (message !== undefined) {
      this.error = new Schema.SchemaError(
        new SchemaIssue.Pointer([...this.path], new SchemaIssue.InvalidValue({ message }))
      )
    }
    return n
  }
}

/**
 * Readies a value that was parsed from `text`, or from its field `key`, for the JSON codec `ast`. It returns the value,
 * with exact digits wherever a bigint is wanted, or a `SchemaError` for a number that would be read as another.
 */
export const exactNumbers = (
  ast: SchemaAST.AST,
  rounds: boolean,
  key: string | undefined
): ((json: unknown, text: string) => unknown) => {
  let readsBigInt: boolean | undefined
  return (json, text) => {
    if (!(readsBigInt ??= mayReadBigInt(ast)) && !hasLargeNumber(json)) return json
    const spell = (): unknown => (key === undefined ? parseSpellings(text) : (parseSpellings(text) as Container)[key])
    const pass = new NumberCheck(spell, rounds)
    const exact = pass.visit(json, leavesOf(ast))
    return pass.error ?? exact
  }
}

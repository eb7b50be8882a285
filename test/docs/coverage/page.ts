// Reads the tables of docs/from-haskell-and-purescript.md, and runs examples through the expressions in them.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { CappedList, CappedStream, CappedText, Progress } from "capped-list"
import * as Arbitrary from "effect/Arbitrary"
import * as Array from "effect/Array"
import * as Combiner from "effect/Combiner"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Number from "effect/Number"
import * as Option from "effect/Option"
import * as Order from "effect/Order"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as String from "effect/String"
import { pipe } from "effect/Function"
import { transformSync } from "esbuild"
import { describe, expect, it } from "vitest"
import { root } from "../../support/project.ts"

const spansIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map((match) => match[1])

/**
 * A first cell is "`name arg arg`, `alias`", which may follow "A label: ". A row answers to each of its names or, if it
 * has a label, to "A label: name".
 */
const parseRow = (line) => {
  const [there, here] = line
    .split(/(?<!\\)\|/)
    .slice(1)
    .map((cell) => cell.trim().replaceAll("\\|", "|"))
  const [, label = "", calls] = /^(.*: (?=`))?(.*)$/.exec(there)
  const [call, ...aliases] = spansIn(calls)
  const [name, ...parameters] = call.split(" ")
  if (!/^(`[^`]+`|none)$/.test(here)) throw new Error(`Neither one expression nor "none": ${line}`)
  return { names: [label.replaceAll("`", "") + name, ...aliases], parameters, expression: spansIn(here)[0] }
}

const parseSection = (text) => {
  const [title, ...lines] = text.split("\n")
  const tableLines = lines.filter((line) => line.startsWith("|"))
  const borrowed = Array.fromIterable(text.matchAll(/^As under \[(.*?)\]\(.*?\):(.*?)\n\n/gms)).flatMap(
    ([, from, names]) => spansIn(names).map((name) => ({ from, name }))
  )
  return [title, { rows: tableLines.slice(2).map(parseRow), borrowed }]
}

export const markdown = readFileSync(join(root, "docs", "from-haskell-and-purescript.md"), "utf8")

export const sections = new Map(markdown.split(/^## /m).slice(1).map(parseSection))

/** The row for a name: the section's own, or the one that an "As under" line points to. */
export const rowOf = (title, name) => {
  const { borrowed, rows } = sections.get(title)
  const own = rows.find((row) => row.names[0] === name) ?? rows.find((row) => row.names.includes(name))
  if (own) return own
  const pointer = borrowed.find((entry) => entry.name === name)
  if (!pointer) throw new Error(`${title} has no row for ${name}`)
  return rowOf(pointer.from, name)
}

/** What an expression may name. */
export const modules = {
  Arbitrary,
  Array,
  Combiner,
  Effect,
  Equal,
  Number,
  Option,
  Order,
  Result,
  Schema,
  Stream,
  String,
  pipe,
  Progress,
  L: CappedList,
  S: CappedStream,
  T: CappedText
}

const bind = (name, value) =>
  /^(xs|ys|fs|xss)$/.test(name) && Array.isArray(value) ? CappedList.fromIterable(value) : value

/** Evaluates a row's expression. An array given for a list becomes one; `given` binds names such as `order`. */
export const evaluate = (title, name, args, given = {}) => {
  const { expression, parameters } = rowOf(title, name)
  expect(args, `the arguments of ${name}`).toHaveLength(parameters.length)
  const bound = Object.fromEntries(parameters.map((parameter, i) => [parameter, bind(parameter, args[i])]))
  const scope = { ...modules, ...given, ...bound }
  const { code } = transformSync(`const value = (${expression})`, { loader: "ts" })
  return new Function(...Object.keys(scope), `${code}; return value`)(...Object.values(scope))
}

/** Plain data to compare. A list is an array of its elements, with its cap beside them if `caps` is set. */
const plain = (value, caps) => {
  const inner = (part) => plain(part, caps)
  if (CappedList.isCappedList(value)) {
    const [elements, cap] = CappedList.collect(value)
    return caps ? { elements: elements.map(inner), cap: inner(cap) } : elements.map(inner)
  }
  if (Progress.isProgress(value)) return { progress: inner(Progress.collect(value)) }
  if (Option.isOption(value)) return Option.isSome(value) ? { some: inner(value.value) } : { none: true }
  if (Result.isResult(value))
    return Result.isSuccess(value) ? { success: inner(value.success) } : { failure: inner(value.failure) }
  if (Array.isArray(value)) return value.map(inner)
  if (typeof value !== "object" || value === null) return value
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, inner(part)]))
}

/**
 * Tests a section. `define` gets `check(name, args, expected, options?)`, with the arguments in the order of the row's
 * first cell. `options.via` transforms the result, and its other fields bind names. An Effect is run for its value.
 */
export const section = (title, define, { caps = false, given: shared = {} } = {}) =>
  describe(title, () => {
    const exercised = new Set()
    define((name, args, expected, { via = (value) => value, ...given } = {}) => {
      exercised.add(rowOf(title, name))
      it(`${name} is ${rowOf(title, name).expression}`, async () => {
        const value = via(evaluate(title, name, args, { ...shared, ...given }))
        const actual = Effect.isEffect(value) ? await Effect.runPromise(value) : value
        expect(plain(actual, caps)).toStrictEqual(plain(expected, caps))
      })
    })

    it("has an example for each expression", () => {
      const missed = sections.get(title).rows.filter((row) => row.expression && !exercised.has(row))
      expect(missed.map((row) => row.names[0])).toEqual([])
    })
  })

/** An Effect that gives each of the values in turn, and then fails with "spent". */
export const deal = (...values) =>
  Effect.suspend(() => (values.length > 0 ? Effect.succeed(values.shift()) : Effect.fail("spent")))

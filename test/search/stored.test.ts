// A status's JSON is a stored format, and with it the way in which a tree is split.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { Schema } from "effect"
import { expect, it } from "vitest"
import { collect, json } from "./trees.ts"

const stored = JSON.parse(readFileSync(join(import.meta.dirname, "fixtures", "statuses.json"), "utf8"))

/** A trunk of `trunk` nodes, and then a ternary tree. */
const problemOf = (kind, trunk) => ({
  root: -trunk,
  children: (n) => (n < 0 ? [n + 1] : n < 1000 ? [3 * n + 1, 3 * n + 2, 3 * n + 3] : []),
  isSolution: (n) => n > 0 && n % 97 === 5,
  value: (n) => (n * 7919) % 1009,
  bound: (n) => (n >= 1000 ? (n * 7919) % 1009 : kind === "maximize" ? Infinity : 0)
})

it.each(stored)("goes on from a stored status of $kind, $options", ({ kind, options, rest, status, trunk }) => {
  const from = Schema.decodeSync(json)(status)
  expect(Schema.encodeSync(json)(from)).toEqual(status)
  const [statuses] = collect(kind, problemOf(kind, trunk), { ...options, from })
  expect(statuses.map(({ best, nodes }) => `${nodes}:${best.value}`).join(" ")).toBe(rest)
})

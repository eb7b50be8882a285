import { globSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { markdown, modules, rowOf, sections } from "./page.ts"

it("each section has its tests", () => {
  const tested = globSync(join(import.meta.dirname, "*.test.ts")).flatMap((file) =>
    Array.from(readFileSync(file, "utf8").matchAll(/^section\(\s*"(.*?)"/gm), (match) => match[1])
  )
  expect(tested.sort()).toEqual([...sections.keys()].sort())
})

it("each name that points to another section has a row there", () => {
  const pointers = [...sections.values()].flatMap(({ borrowed }) => borrowed)
  expect(pointers.length).toBeGreaterThan(100)
  for (const { from, name } of pointers) expect(rowOf(from, name).names).toContain(name)
})

it("no two rows of a section call the same name", () => {
  for (const { rows } of sections.values()) {
    const names = rows.map((row) => row.names[0])
    expect(names).toEqual([...new Set(names)])
  }
})

it("each link leads to a section", () => {
  const anchors = [...sections.keys()].map((title) => title.toLowerCase().replaceAll(".", "").replaceAll(" ", "-"))
  const links = Array.from(markdown.matchAll(/\]\(#(.*?)\)/g), (match) => match[1])
  expect(new Set(links)).toEqual(new Set(anchors))
})

it("each function that the page mentions exists", () => {
  const mentions = Array.from(markdown.matchAll(/(?<![\w.])([A-Z]\w*)\.([a-z]\w*)/g)).filter(([, m]) => m !== "Math")
  expect(mentions.length).toBeGreaterThan(100)
  expect(mentions.filter(([, module, name]) => !modules[module]?.[name]).map(([text]) => text)).toEqual([])
})

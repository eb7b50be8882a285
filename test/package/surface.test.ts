import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import * as Library from "capped-list"
import { expect, it } from "vitest"
import { pages } from "../../docs/scripts/api.ts"
import { readSurface } from "../../docs/scripts/surface.ts"
import { root } from "../support/project.ts"

const modules = readSurface(root, "capped-list-source")

it("the exports are those in exports.txt: add a line for a new one, and never remove one", () => {
  const pinned = readFileSync(join(import.meta.dirname, "exports.txt"), "utf8")
    .trimEnd()
    .split("\n")
  const actual = modules.flatMap((module) => module.entries.map(({ kind, name }) => `${kind} ${module.name}.${name}`))
  expect(actual.toSorted()).toEqual(pinned.toSorted())
  expect(Object.keys(Library).toSorted()).toEqual(modules.map((module) => module.name).toSorted())
})

it("docs/api is what `npm run docs` would write", () => {
  const folder = join(root, "docs", "api")
  expect(
    Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), "utf8")]))
  ).toEqual(pages(modules))
})

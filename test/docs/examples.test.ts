import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, it } from "vitest"
import { root, tsc } from "../support/project.ts"
import { examples } from "./examples.ts"
import { recipes, recipesModule } from "./fromStream.page.ts"

const folder = join(root, "test", ".generated")

/** The examples of jobs leave a database in the working directory. */
const cleanUp = () => {
  for (const path of [folder, ...["", "-wal", "-shm"].map((suffix) => `jobs.db${suffix}`)])
    rmSync(path, { recursive: true, force: true })
}

beforeAll(() => {
  cleanUp()
  mkdirSync(folder)
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ extends: "../tsconfig.json", include: ["*.ts"] }))
  for (const { code, file } of examples) writeFileSync(join(folder, file), code)
  writeFileSync(join(folder, "recipes.ts"), recipesModule)
})

afterAll(cleanUp)

it("every example, and every recipe of docs/from-stream.md, type-checks", async () => {
  expect(examples.length).toBeGreaterThan(100)
  expect(recipes.length).toBeGreaterThan(10)
  const { code, stdout } = await tsc(["-p", folder])
  expect(stdout).toBe("")
  expect(code).toBe(0)
})

it.each(examples.map((example) => [example.name, example]))(
  "%s gives its stated results",
  async (_, { file, stated }) => {
    const { checked } = await import(join(folder, file))
    expect(stated).toBeGreaterThan(0)
    expect(checked).toBeGreaterThanOrEqual(stated)
  }
)

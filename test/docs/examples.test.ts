import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { afterAll, beforeAll, expect, it } from "vitest"
import { root, tsc } from "../support/project.ts"
import { examples } from "./examples.ts"

const folder = join(root, "test", ".generated")

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ extends: "../tsconfig.json", include: ["*.ts"] }))
  for (const { code, file } of examples) writeFileSync(join(folder, file), code)
})

afterAll(() => rmSync(folder, { recursive: true, force: true }))

it("every example type-checks", async () => {
  expect(examples.length).toBeGreaterThan(100)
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

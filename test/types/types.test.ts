import { expect, it } from "vitest"
import { tsc } from "../support/project.ts"

it("the type tests and the example programs compile", async () => {
  expect(await tsc(["-p", "test"])).toEqual({ code: 0, stdout: "", stderr: "" })
})

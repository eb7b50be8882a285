import { expect, it } from "vitest"
import { node } from "../support/project.ts"

it("the service example serves its callers", async () => {
  expect(await node(["scratchpad/service.ts"])).toEqual({
    code: 0,
    stderr: "",
    stdout: `to the end: 3 orders, resume after 10
take: 3 orders, cursor None
deadline: Stopped after 8 elements: Deadline
through: orders 8, 9, 10, cursor Some
toStream: revenue 490
`
  })
})

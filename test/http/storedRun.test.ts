import { CappedHttp, CappedStream } from "capped-list"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { get, live, numbersFrom, outcome, proxy, schemas, serveSource } from "./support.ts"

const stored = { id: "run-1", count: 5, oldest: 2, from: numbersFrom(5) }
const ask = (run, id) => CappedHttp.toResponse(new Request(`http://localhost/?lastEventId=${id}`), run, schemas)

describe("a stored run", () => {
  it.each([
    ["run-1.2", 200, "2"],
    ["run-1.5", 200, "5"],
    ["latest", 200, "4"],
    ["", 410, null],
    ["run-1.1", 410, null],
    ["run-1.6", 409, null],
    ["run-2.3", 409, null],
    ["run-1.5.end", 204, null]
  ])("answers the id %j with %i", (id, status, position) => {
    const response = ask(stored, id)
    expect([response.status, response.headers.get("capped-position")]).toEqual([status, position])
  })

  it(
    "resumes after a disconnect, from a store that is asynchronous",
    live(function* () {
      const from = (position) => CappedStream.tap(numbersFrom(5)(position), () => Effect.sleep(1))
      const server = yield* serveSource({ ...stored, oldest: 0, from })
      const { url } = yield* proxy(server.url, [{ after: '"value":2}\n' }])
      expect(yield* outcome(get(url))).toEqual([[1, 2, 3, 4, 5], "end"])
      expect(server.ids()).toEqual([undefined, "run-1.2"])
    })
  )

  it.each(["", "a.b", "a\nid: b", "a".repeat(65), "any", "once", 7, undefined])("refuses the id %j", (id) => {
    expect(() => ask({ ...stored, id }, "")).toThrow(/Expected a run id/)
  })

  it.each([{ count: 1 }, { count: "5" }, { oldest: -1 }, { oldest: undefined }])("refuses %j", (range) => {
    expect(() => ask({ ...stored, ...range }, "")).toThrow(/0 <= oldest <= count/)
  })
})

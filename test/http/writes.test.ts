// When the bytes of a response leave, on the real event loop.
import { CappedHttp, CappedStream } from "capped-list"
import { Effect } from "effect"
import { HttpServerRequest } from "effect/http"
import { afterEach, expect, it, vi } from "vitest"
import { endingIn, get, live, numbers, outcome, schemas, serve } from "./support.ts"

afterEach(() => vi.useRealTimers())

it(
  "the opening, and an element after a pause, have left the process before the source goes on",
  live(function* () {
    const seen = []
    const app = HttpServerRequest.HttpServerRequest.use(({ source: { socket } }) => {
      let before = 0
      const look = () => {
        seen.push({ wrote: socket.bytesWritten > before, held: socket.writableLength })
        before = socket.bytesWritten
      }
      const source = CappedStream.gen(function* () {
        look()
        for (const n of [1, 2]) {
          yield* Effect.sleep(5)
          yield* CappedStream.emit(n)
          look()
        }
        return "end"
      })
      return CappedHttp.respond(source, schemas)
    })
    expect(yield* outcome(get((yield* serve(app)).url))).toEqual([[1, 2], "end"])
    expect(seen).toEqual([1, 2, 3].map(() => ({ wrote: true, held: 0 })))
  })
)

const textOf = (source) => CappedHttp.toResponse(new Request("http://localhost/"), source, schemas).text()

it("G7: the source of toResponse gives the event loop turns", async () => {
  let hadTurn = false
  const source = CappedStream.suspend(() => {
    setImmediate(() => (hadTurn = true))
    return endingIn(
      numbers(10_000),
      Effect.sync(() => String(hadTurn))
    )
  })
  expect((await textOf(source)).slice(-45)).toContain('{"_tag":"Cap","value":"true"')
})

it("the body of toResponse can be read while a test fakes the timers", async () => {
  vi.useFakeTimers()
  const source = CappedStream.tap(numbers(2), () => Effect.yieldNow)
  expect(await textOf(source)).toContain('{"_tag":"Cap","value":"end","count":2}')
})

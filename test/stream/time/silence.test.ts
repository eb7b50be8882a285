// A process that was blocked reads what has arrived before it judges a source silent.
import { expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Effect, Result } from "effect"
import { once } from "node:events"
import { connect, createServer } from "node:net"

const limit = 150

/** The text from a socket. The peer sends "a", and later "b" just as the event loop blocks for longer than the limit. */
const blocked = S.unwrap(
  Effect.gen(function* () {
    const server = yield* Effect.acquireRelease(
      Effect.sync(() => createServer().listen(0, "127.0.0.1")),
      (server) => Effect.sync(() => server.close())
    )
    yield* Effect.promise(() => once(server, "listening"))
    const socket = connect(server.address().port, "127.0.0.1").setEncoding("utf8")
    const [peer] = yield* Effect.promise(() => once(server, "connection"))
    peer.setNoDelay().write("a")
    const block = () => {
      peer.write("b", () => peer.end())
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, limit + 20)
    }
    const text = S.fromAsyncIterable(socket, (error) => error)
    return S.map(text, (piece) => (piece === "a" && setImmediate(block), piece))
  })
)

it.live("idleTimeout goes on", () =>
  Effect.map(S.runCollect(S.idleTimeout(blocked, limit)), (outcome) =>
    expect(outcome).toEqual([["a", "b"], Result.succeed(undefined)])
  )
)

it.live("debounce drops the older element", () =>
  Effect.map(S.runCollect(S.debounce(blocked, limit)), ([seen]) => expect(seen).toEqual(["b"]))
)

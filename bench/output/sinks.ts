// A real socket and a real file.
import { once } from "node:events"
import { mkdtempSync, rmSync } from "node:fs"
import { createServer, get, type IncomingMessage } from "node:http"
import type { AddressInfo } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { NodeFileSystem, NodeHttpServer } from "@effect/platform-node"
import { Effect, FileSystem, type Scope } from "effect"
import type { HttpServerRequest, HttpServerResponse } from "effect/http"

type App = Effect.Effect<
  HttpServerResponse.HttpServerResponse,
  unknown,
  HttpServerRequest.HttpServerRequest | Scope.Scope
>

/** Serves `app` on loopback for one request, and gives its body to `read`. The client is `node:http`, in this process. */
export const overSocket = <A>(
  app: App,
  read: (body: AsyncIterable<Uint8Array>) => Promise<A>,
  { accept = "*/*", path = "/" } = {}
): Promise<A> =>
  Effect.gen(function* () {
    const server = createServer(yield* NodeHttpServer.makeHandler(app, { scope: yield* Effect.scope }))
    return yield* Effect.promise(async () => {
      await once(server.listen(0, "127.0.0.1"), "listening")
      const { port } = server.address() as AddressInfo
      const [body] = await once(get({ host: "127.0.0.1", port, path, headers: { accept }, agent: false }), "response")
      return read(body as IncomingMessage).finally(() => server.close())
    })
  }).pipe(Effect.scoped, Effect.runPromise)

/** Gives `use` the path of a new file, which is removed afterwards. */
export const withFile = <A>(
  use: (fs: FileSystem.FileSystem, path: string) => Effect.Effect<A, unknown, Scope.Scope>
): Promise<A> => {
  const folder = mkdtempSync(join(tmpdir(), "capped-list-bench-"))
  return FileSystem.FileSystem.use((fs) => use(fs, join(folder, "rows.jsonl")))
    .pipe(Effect.scoped, Effect.provide(NodeFileSystem.layer), Effect.runPromise)
    .finally(() => rmSync(folder, { recursive: true }))
}

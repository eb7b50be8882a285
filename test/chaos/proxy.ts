// The network between the servers and Postgres.
import { once } from "node:events"
import { connect, createServer } from "node:net"
import { Effect } from "effect"

export const startProxy = Effect.fnUntraced(function* (postgresUrl) {
  const url = new URL(postgresUrl)
  const target = Number(url.port)
  const links = new Set()
  const server = createServer({ noDelay: true }, (near) => {
    const link = { near, far: connect({ host: "127.0.0.1", port: target, noDelay: true }), isMute: false }
    links.add(link)
    near.pipe(link.far).pipe(near)
    near.on("error", () => near.destroy()).on("close", () => (links.delete(link), link.far.destroy()))
    link.far.on("error", () => link.far.destroy()).on("close", () => link.isMute || near.destroy())
  })
  yield* Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening"))
  const cut = (chooses) => Array.from(links).forEach(({ near }) => chooses() && near.destroy())
  yield* Effect.addFinalizer(() => Effect.sync(() => (server.close(), cut(() => true))))
  url.port = server.address().port
  return {
    url: url.href,
    cut,
    /** As in a failover: the database forgets the connections, and their clients are not told. New ones work. */
    mute: () => {
      for (const link of links) {
        link.isMute = true
        link.far.unpipe().destroy()
        link.near.unpipe().resume()
      }
    }
  }
})

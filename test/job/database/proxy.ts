// A TCP proxy on loopback in front of Postgres, which fails in the ways that a network does.
import { once } from "node:events"
import { connect, createServer } from "node:net"
import { Effect } from "effect"

const readyForQuery = "Z\0\0\0\x05I"
/** The tag that ends the answer to a statement that found or changed a row. */
const hasRows = /(SELECT|UPDATE|INSERT 0) [1-9]\d*\0/

export const startProxy = Effect.fnUntraced(function* (databaseUrl) {
  const url = new URL(databaseUrl)
  const target = Number(url.port)
  const links = new Set()
  let [isDown, refused, loss] = [false, 0, undefined]

  const server = createServer({ noDelay: true }, (client) => {
    if (isDown) return void (refused++, client.destroy())
    const postgres = connect({ port: target, host: "127.0.0.1", noDelay: true })
    const link = {
      isMute: false,
      mute: () => ((link.isMute = true), postgres.destroy()),
      cut: () => (client.destroy(), postgres.destroy(), links.delete(link))
    }
    let answer
    links.add(link)
    for (const event of ["error", "close"]) {
      client.on(event, link.cut)
      postgres.on(event, () => link.isMute || link.cut())
    }
    client.on("data", (bytes) => {
      if (loss?.statement.test(bytes.toString("latin1"))) answer = ""
      if (!link.isMute) postgres.write(bytes)
    })
    postgres.on("data", (bytes) => {
      if (link.isMute) return
      if (answer === undefined) return void client.write(bytes)
      answer += bytes.toString("latin1")
      if (!answer.endsWith(readyForQuery)) return
      if (loss === undefined || !hasRows.test(answer)) client.write(answer, "latin1")
      else {
        link[loss.how]()
        loss = undefined
      }
      answer = undefined
    })
  })
  const cut = () => links.forEach((link) => link.cut())
  yield* Effect.acquireRelease(
    Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening")),
    () => Effect.promise(() => (cut(), once(server.close(), "close")))
  )
  url.port = String(server.address().port)
  return {
    url: url.href,
    cut,
    /** As after a failover: the connections so far stay open and carry nothing, and new ones work. */
    mute: () => links.forEach((link) => link.mute()),
    down: () => ((isDown = true), (refused = 0), cut()),
    refused: () => refused,
    up: () => (isDown = false),
    /** Lets the next such statement that has an effect commit, and then leaves its connection `"cut"` or `"mute"`. */
    loseAnswer: (statement, how) => (loss = { statement, how }),
    hasLost: () => loss === undefined
  }
})

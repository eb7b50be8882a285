// A TCP proxy on loopback in front of Postgres, which fails in the ways that a network does.
import { once } from "node:events"
import { connect, createServer } from "node:net"
import { setTimeout as sleep } from "node:timers/promises"
import { Effect } from "effect"

const readyForQuery = "Z\0\0\0\x05I"
/** The tag that ends the answer to a statement that found or changed a row. */
const hasRows = /(SELECT|UPDATE|INSERT 0) [1-9]\d*\0/

/** A message of Postgres's protocol. */
const message = (type, body) => {
  const bytes = Buffer.from(`${type}\0\0\0\0${body}`, "latin1")
  bytes.writeInt32BE(bytes.length - 1, 1)
  return bytes
}

export const startProxy = Effect.fnUntraced(function* (databaseUrl) {
  const url = new URL(databaseUrl)
  const target = Number(url.port)
  const links = new Set()
  let [isDown, refused, loss, code, wasRefusedWrite] = [false, 0, undefined, undefined, false]

  const refuse = (client) => {
    refused++
    if (code === undefined) return client.destroy()
    const error = message("E", `SFATAL\0VFATAL\0C${code}\0MTenant or user not found\0\0`)
    // A first message of eight bytes asks for TLS.
    client.on("error", () => {}).on("data", ({ length }) => (length === 8 ? client.write("N") : client.end(error)))
  }

  const server = createServer({ noDelay: true }, (client) => {
    if (isDown) return void refuse(client)
    const postgres = connect({ port: target, host: "127.0.0.1", noDelay: true })
    const link = {
      isMute: false,
      isIdle: false,
      listens: false,
      demote: () => {
        // It waits for a moment between two statements.
        if (!link.isIdle) return links.has(link) && sleep(1).then(link.demote)
        client.pause()
        postgres.write(message("Q", "SET default_transaction_read_only = on\0"))
        return new Promise((resolve) => (swallow = resolve)).then(() => client.resume())
      },
      mute: () => ((link.isMute = true), postgres.destroy()),
      cut: () => (client.destroy(), postgres.destroy(), links.delete(link))
    }
    let answer, swallow
    links.add(link)
    for (const event of ["error", "close"]) {
      client.on(event, link.cut)
      postgres.on(event, () => link.isMute || link.cut())
    }
    client.on("data", (bytes) => {
      link.isIdle = false
      link.listens ||= bytes.includes("LISTEN ")
      if (loss?.statement.test(bytes.toString("latin1"))) answer = ""
      if (!link.isMute) postgres.write(bytes)
    })
    postgres.on("data", (bytes) => {
      if (link.isMute) return
      link.isIdle = bytes.subarray(-readyForQuery.length).toString("latin1") === readyForQuery
      wasRefusedWrite ||= bytes.includes("C25006\0")
      if (swallow) return void (link.isIdle && (swallow = void swallow()))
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
    /** The connections on which `LISTEN` was sent. Each has `cut` and `mute`. */
    listeners: () => [...links].filter(({ isMute, listens }) => listens && !isMute),
    /** As after a failover: the connections so far can only read, and new ones can write. */
    demote: () => Promise.all([...links].filter(({ listens }) => !listens).map((link) => link.demote())),
    wasRefusedWrite: () => wasRefusedWrite,
    /** With an error code it answers new connections with that, as a hosted pooler does. */
    down: (errorCode) => ((isDown = true), (refused = 0), (code = errorCode), cut()),
    refused: () => refused,
    up: () => (isDown = false),
    /** Lets the next such statement that has an effect commit, and then leaves its connection `"cut"` or `"mute"`. */
    loseAnswer: (statement, how) => (loss = { statement, how }),
    hasLost: () => loss === undefined
  }
})

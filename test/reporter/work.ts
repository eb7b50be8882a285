// Tracked work that takes time on the test clock.
import { CappedStream as S, Reporter } from "capped-list"
import { Effect } from "effect"
import { upTo } from "../support/probe.ts"

/** `n` elements, one each `millis`. */
export const ticks = (n, millis = 1000) => S.tap(S.fromIterable(upTo(n), "cap"), () => Effect.sleep(millis))

export const run = (label, stream, options) => S.runDrain(Reporter.track(stream, { label, ...options }))

export const task = (label, n, options) => run(label, ticks(n), { total: n, ...options })

/** Three downloads at once, of which one fails and is run again, and then two more tasks. It takes 16 seconds. */
export const installer = Effect.suspend(() => {
  let tries = 0
  const flaky = S.suspend(() => (++tries === 1 ? S.concat(ticks(20, 100), S.fail("reset")) : ticks(50, 100)))
  const download = (label, stream, n) => run(label, stream, { total: n * 1024, units: () => 1024, bytes: true })
  const downloads = [
    download("a.tgz", ticks(40, 100), 40),
    download("b.tgz", ticks(80, 100), 80),
    Effect.retry(download("c.tgz", flaky, 50), { times: 1 })
  ]
  return Effect.all([
    Reporter.group(Effect.all(downloads, { concurrency: 3 }), { label: "download", total: 3, weight: 6 }),
    run("unpack", ticks(50, 100), { total: 50, weight: 3, message: (n) => `file ${n}` }),
    run("index", ticks(30, 100), { total: 30 })
  ]).pipe(Effect.as("installed"), Reporter.group({ label: "install", total: 10 }))
})

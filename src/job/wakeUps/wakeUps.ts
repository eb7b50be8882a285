// How one part of an engine tells another, here or in another process, that the store has something for it. Wake-ups only
// make things quick: whatever one says, a poll finds too.
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import { randomId } from "../../randomId.ts"
import { Alarm, type Time } from "../background.ts"
import { atMost, briefly } from "../timing.ts"
import { type Channel, listenTo } from "./channel.ts"
import { type Change, Notifier } from "./notifier.ts"

const loops = ["survey", "audit", "lease", "watch"] as const
type Loop = (typeof loops)[number]

/** `count` jobs of a name have become ready. The runners take turns at them, beginning with number `turn`. */
const Announcement = Schema.Struct({ name: Schema.String, count: Schema.Int, turn: Schema.Int })
export type Announcement = typeof Announcement.Type

const Message = Schema.Struct({
  from: Schema.String,
  ready: Schema.Array(Announcement),
  changed: Schema.Array(Schema.String),
  ring: Schema.Array(Schema.Literals(loops)),
  isWatching: Schema.Boolean
})

/** A `NOTIFY` takes 8,000 bytes. With more than this to say, a message only tells the others to poll. */
const most = { names: 8, runs: 100 }

export interface WakeUps {
  readonly alarms: Readonly<Record<Loop, Alarm>>
  readonly watchers: Notifier
  /** For each name, is told of ready jobs and whether all runners hear of them. It says whether others may want them. */
  readonly claimers: Map<string, (announcement: Announcement, isBroadcast: boolean) => boolean>
  /** Whether wake-ups travel between this process and the others. */
  readonly areHeard: () => boolean
  /** Asks the others for `changed`, for the next few seconds. They send none while no one asks. */
  readonly watching: () => void
  /** These three tell every process that cares, this one at once. Call them after the commit. */
  readonly ready: (name: string, count: number) => void
  readonly changed: (run: string, change?: Change) => void
  readonly ring: (loop: Loop) => void
}

export const makeWakeUps = Effect.fnUntraced(function* (
  time: Time,
  channels: ReadonlyArray<Channel>
): Effect.fn.Return<WakeUps, never, Scope.Scope> {
  const [{ elapsed, timing }, self, outgoing] = [time, randomId(), new Alarm(time)]
  const alarms = Object.fromEntries(loops.map((loop) => [loop, new Alarm(time)])) as WakeUps["alarms"]
  const [watchers, claimers]: [Notifier, WakeUps["claimers"]] = [new Notifier(), new Map()]
  const turns = new Map<string, number>()
  const unsent = { ready: new Map<string, Announcement>(), changed: new Set<string>(), ring: new Set<Loop>() }

  /** When this process last asked for changes, when it last said so, and when another did. */
  const asked = { here: -Infinity, sent: -Infinity, elsewhere: -Infinity }

  const decode = Schema.decodeUnknownOption(Schema.fromJsonString(Message))
  const receive = (text: string): void => {
    const message = text.includes(self) ? undefined : Option.getOrUndefined(decode(text))
    for (const announcement of message?.ready ?? []) claimers.get(announcement.name)?.(announcement, true)
    if (message?.isWatching) asked.elsewhere = elapsed()
    for (const run of message?.changed ?? []) watchers.notify(run)
    for (const loop of message?.ring ?? []) alarms[loop].ring()
  }
  const tests = yield* Effect.forEach(channels, (channel) => listenTo(channel, timing, receive))
  const working = (): Channel | undefined => channels.find((_, i) => tests[i]())

  const send = Effect.suspend(() => {
    const { changed, ready, ring } = unsent
    const isWatching = asked.here > asked.sent
    asked.sent = asked.here
    if (ready.size + changed.size + ring.size === 0 && !isWatching) return Effect.void
    if (ready.size > most.names) ring.add("survey")
    if (changed.size > most.runs) ring.add("watch")
    const text = JSON.stringify({
      from: self,
      ready: Array.from(ready.values()).slice(0, most.names),
      changed: Array.from(changed).slice(0, most.runs),
      ring: Array.from(ring),
      isWatching
    } satisfies typeof Message.Type)
    for (const part of [ready, changed, ring]) part.clear()
    // The channel's next test finds out if it is broken.
    return Effect.catchCause(working()?.send(text) ?? Effect.void, (cause) =>
      Effect.logDebug("A wake-up was lost", cause)
    )
  })
  if (channels.length > 0) {
    yield* Effect.addFinalizer(() => atMost(send, briefly(timing), timing))
    yield* outgoing.loop(
      "send wake-ups",
      timing.poll,
      Effect.as(Effect.andThen(send, Effect.sleep(timing.gather)), Infinity)
    )
  }

  const broadcast = (note: () => unknown): void => {
    if (working() === undefined) return
    note()
    outgoing.ring()
  }

  return {
    alarms,
    watchers,
    claimers,
    areHeard: () => working() !== undefined,
    ready: (name, count) => {
      const turn = turns.get(name) ?? Math.floor(Math.random() * 2 ** 20)
      turns.set(name, turn + count)
      if (claimers.get(name)?.({ name, count, turn }, working() !== undefined) === false) return
      const earlier = unsent.ready.get(name) ?? { name, turn, count: 0 }
      broadcast(() => unsent.ready.set(name, { ...earlier, count: earlier.count + count }))
    },
    changed: (run, change) => {
      watchers.notify(run, change)
      if (elapsed() - asked.elsewhere < 3 * timing.audit) broadcast(() => unsent.changed.add(run))
    },
    watching: () => {
      if (elapsed() - asked.here < timing.audit) return
      broadcast(() => {
        asked.here = elapsed()
        // For what changes before they have heard.
        alarms.watch.ring(timing.soon)
      })
    },
    ring: (loop) => {
      alarms[loop].ring()
      broadcast(() => unsent.ring.add(loop))
    }
  }
})

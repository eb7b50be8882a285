// The rows of endings.table.ts for the operators that use time or share a source.
import { CappedStream as S } from "capped-list"
import { Effect, Option, Result, Schedule, Sink } from "effect"

const unlimited = { cost: () => 1, units: 1e9, duration: "1 second" }
/** With a wait after each element, none replaces another. */
const spaced = S.flatMap((n) => S.concatRight(S.emit(n), S.fromEffectCap(Effect.yieldNow)))
const branch = (fanOut, pick) => (self) => S.unwrap(Effect.map(fanOut(self), pick))
const capAt = (index) => S.mapCap((caps) => caps[index])

export const operators = {
  throttle: S.throttle(unlimited),
  "throttle (enforce)": S.throttle({ ...unlimited, strategy: "enforce" }),
  debounce: (self) => S.debounce(spaced(self), 0),
  sample: (self) => S.sample(spaced(self), 0),
  "sample (always)": S.sample("1 hour", { always: () => true }),
  schedule: (self) => S.mapCap(S.schedule(self, Schedule.forever), Option.getOrThrow),
  switchMap: (self) => S.switchMap(spaced(self), S.emit),
  "switchMap (as the inner stream)": (self) =>
    S.mapCap(
      S.switchMap(S.emit(0), () => S.asVoid(self)),
      () => "cap"
    ),
  zipLatest: (self) => capAt(0)(S.map(S.zipLatest(self, S.emit(0)), ([n]) => n)),
  "zipLatestWith (as the right side)": (self) => capAt(1)(S.zipLatestWith(S.emit(0), self, (_, n) => n)),
  broadcast: branch(S.broadcast({ capacity: 2 }), (shared) => shared),
  broadcastN: branch(S.broadcastN({ n: 2, capacity: 2 }), ([a, b]) => S.concatRight(S.drop(S.take(b, 1), 1), a)),
  share: branch(S.share({ capacity: 2 }), (shared) => shared),
  "partition (passes)": branch(S.partition(Result.succeed), ([passes]) => passes),
  "partition (fails)": branch(S.partition(Result.fail), ([, fails]) => fails),
  tapSink: (self) => capAt(1)(S.tapSink(self, Sink.drain))
}

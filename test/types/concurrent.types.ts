// Compiled by types.test.ts, and never run.
import { CappedStream as S } from "capped-list"
import { Context, Effect, type Option, Result, Schedule, type Scope, Sink } from "effect"
import { expectTypeOf as type } from "vitest"

class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}
class Cache extends Context.Service<Cache, { readonly size: number }>()("Cache") {}

type Numbers = S.CappedStream<number, "cap", "error", Database>
declare const numbers: Numbers
declare const words: S.CappedStream<string, "end", "other", Cache>
declare const inner: S.CappedStream<string, void, "other", Cache>
type Joined<A, Cap> = S.CappedStream<A, Cap, "error" | "other", Database | Cache>
type Branch<A> = S.CappedStream<A, "cap", "error">
type Scoped<A> = Effect.Effect<A, never, Scope.Scope | Database>

// Time
const throttled = numbers.pipe(S.throttle({ cost: ([n]) => n, units: 1, duration: "1 second" }), S.debounce(5))
type(throttled).toEqualTypeOf<Numbers>()
const uniform = numbers.pipe(S.throttle({ cost: () => 1, units: 1, duration: "1 second" }))
type(uniform).toEqualTypeOf<Numbers>()
const shared: S.ThrottleOptions<unknown> = { cost: () => 1, units: 1, duration: "1 second" }
type(S.throttle(numbers, shared)).toEqualTypeOf<Numbers>()
const scheduled = numbers.pipe(S.schedule(Schedule.spaced(5)))
type(scheduled).toEqualTypeOf<S.CappedStream<number, Option.Option<"cap">, "error", Database>>()

// The latest
const switched = numbers.pipe(S.switchMap(() => inner, { concurrency: 2, bufferSize: 1 }))
type(switched).toEqualTypeOf<Joined<string, "cap">>()
type(S.switchMap(numbers, (n) => [n])).toEqualTypeOf<Numbers>()
// @ts-expect-error: the inner cap would be lost
S.switchMap(numbers, () => words)
const zipped = numbers.pipe(S.zipLatest(words))
type(zipped).toEqualTypeOf<Joined<[number, string], ["cap", "end"]>>()
const combined = numbers.pipe(S.zipLatestWith(words, (n, word) => word.repeat(n)))
type(combined).toEqualTypeOf<Joined<string, ["cap", "end"]>>()

// Fan-out
type(S.broadcast(numbers, { capacity: 1, strategy: "sliding", replay: 1 })).toEqualTypeOf<Scoped<Branch<number>>>()
const sharing = numbers.pipe(S.share({ capacity: "unbounded", idleTimeToLive: "1 second" }))
type(sharing).toEqualTypeOf<Scoped<Branch<number>>>()
// @ts-expect-error: only `share` has it
S.broadcast(numbers, { capacity: 1, idleTimeToLive: 1 })
const branches = numbers.pipe(S.broadcastN({ n: 2, capacity: 1 }))
type(branches).toEqualTypeOf<Scoped<[Branch<number>, Branch<number>]>>()
const sides = numbers.pipe(S.partition((n) => (n > 0 ? Result.succeed(String(n)) : Result.fail(n))))
type(sides).toEqualTypeOf<Scoped<[passes: Branch<string>, fails: Branch<number>]>>()
const tapped = numbers.pipe(S.tapSink(Sink.count))
type(tapped).toEqualTypeOf<S.CappedStream<number, [number, "cap"], "error", Database>>()
const inferred = numbers.pipe(S.tapSink(Sink.forEach((n) => Effect.log(n.toFixed()))))
type(inferred).toEqualTypeOf<S.CappedStream<number, [void, "cap"], "error", Database>>()
const collected = numbers.pipe(S.tapSink(Sink.collect()))
type(collected).toEqualTypeOf<S.CappedStream<number, [Array<number>, "cap"], "error", Database>>()
type(S.tapSink(numbers, Sink.collect())).toEqualTypeOf<typeof collected>()
// @ts-expect-error: the sink takes numbers
words.pipe(S.tapSink(Sink.sum))
type(S.tapSink(numbers, Sink.count)).toEqualTypeOf<typeof tapped>()
const summing = S.tapSink(Sink.sum)
type(summing(numbers)).toEqualTypeOf<typeof tapped>()

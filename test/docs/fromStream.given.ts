// The values that the recipes of docs/from-stream.md name. It has types because the recipes are checked against them.
import { CappedStream as S } from "capped-list"
import {
  Cause,
  Channel,
  Context,
  Effect,
  ExecutionPlan,
  Exit,
  PubSub,
  Queue,
  Result,
  Schedule,
  Sink,
  type Take
} from "effect"
import type { NonEmptyReadonlyArray } from "effect/Array"

type Api = { readonly _tag: "Api"; readonly reason: { readonly _tag: "Busy" } | { readonly _tag: "Gone" } }
type Failure = Api | { readonly _tag: "Other" }

const api = (reason: "Busy" | "Gone"): Failure => ({ _tag: "Api", reason: { _tag: reason } })

/** What the streams have, and how they end. */
export const scenarios: Record<
  string,
  { readonly length: number; readonly end: S.CappedStream<never, string, Failure> }
> = {
  "a cap": { length: 6, end: S.cap("cap") },
  "no elements": { length: 0, end: S.cap("cap") },
  "an error": { length: 6, end: S.fail(api("Busy")) },
  "an error with another reason": { length: 2, end: S.fail(api("Gone")) },
  "an error with another tag": { length: 2, end: S.fail({ _tag: "Other" }) },
  "a defect": { length: 6, end: S.die("bug") }
}

export class Port extends Context.Service<Port, number>()("Port") {}

export const given = Effect.fnUntraced(function* ({ end, length }: (typeof scenarios)[string]) {
  const logged: Array<unknown> = []
  const log = (value: unknown) => Effect.sync(() => void logged.push(value))
  const after =
    (millis: number) =>
    <A>(a: A) =>
      Effect.as(Effect.sleep(millis), a)
  // The fifth element takes longer than `duration`.
  const self = S.concatRight(
    S.mapEffect(S.fromIterable([1, 2, 5, 3, 3, 4].slice(0, length)), (a, i) => after(i === 4 ? 100 : 10)(a)),
    S.onStart(end, Effect.sleep(10))
  )
  const encode = (text: string): Uint8Array => new TextEncoder().encode(text)
  const pubsub = yield* PubSub.unbounded<number>({ replay: 16 })
  const takes = yield* PubSub.unbounded<Take.Take<number>>({ replay: 2 })
  const news = yield* PubSub.unbounded<number>()
  const subscription = yield* PubSub.subscribe(news)
  yield* PubSub.publishAll(takes, [[1, 2], Exit.void])
  yield* PubSub.publishAll(news, [1, 2])
  let calls = 0

  return {
    logged,
    log,
    self,
    that: S.mapEffect(S.fromIterable([10, 20, 30], "other"), after(13)),
    arrays: S.map(self, (a): NonEmptyReadonlyArray<number> => [a, -a]),
    effects: S.map(self, after(1)),
    records: S.map(self, (a) => ({ a })),
    taken: S.map(self, (a): Take.Take<number> => [a]),
    texts: S.map(self, (a) => `${a}\né`),
    bytes: S.map(self, (a) => encode(`${a}é`)),
    served: S.mapEffect(self, (a) => Effect.map(Port, (port) => port + a)),
    turns: S.make(true, true, false, true, false, false, true, true, true, true, false),
    fallback: () => S.fromIterable([-1], "fallback"),
    moreBytes: () => S.make(encode("...")),
    recover: (error: unknown) => S.fromIterable([error], "recovered"),
    fields: ({ a }: { readonly a: number }) => S.make(a, -a),
    array: [1, 2],
    iterator: [1, 2].values(),
    effect: Effect.tap(
      Effect.sync(() => ++calls),
      log
    ),
    load: Effect.sync(() => [++calls, 0]),
    check: Effect.succeed(length > 2),
    openPull: Effect.succeed(Effect.suspend(() => (++calls < 3 ? Effect.succeed([calls] as const) : Cause.done()))),
    makeError: () => "no",
    makeCause: () => Cause.die("bug"),
    predicate: (a: number) => a % 2 === 0,
    test: (a: number) => Effect.as(log(a), a < 3),
    same: (a: number, b: number) => Effect.succeed(a === b),
    filter: (a: number) => (a < 3 ? Result.succeed(-a) : Result.fail(a)),
    judge: (a: number) => Effect.succeed(a < 3 ? Result.succeed(-a) : Result.fail(a)),
    classify: (a: number) => Effect.succeed([a % 2, -a] as const),
    pick: (error: Failure) => (error._tag === "Api" ? Result.succeed(error.reason) : Result.fail(error)),
    describe: (error: Failure) => error._tag,
    combine: (a: number, b: number) => a + b,
    seed: () => 0,
    step: (sum: number, a: number) => Effect.succeed([sum + a, [sum, a]] as const),
    field: ({ a }: { readonly a: number }) => -a,
    lookUp: ({ a }: { readonly a: number }) => Effect.succeed(-a),
    cost: (all: ReadonlyArray<number>) => Effect.succeed(all.length),
    update: (port: number) => port + 1,
    extend: (context: Context.Context<never>) => Context.add(context, Port, 8080),
    start: "[",
    middle: ",",
    end: "]",
    duration: 50,
    schedule: Schedule.upTo(Schedule.spaced(25), { times: 2 }),
    sink: Sink.take<number>(2),
    channel: Channel.identity<NonEmptyReadonlyArray<number>, Failure, unknown>(),
    plan: ExecutionPlan.make({ provide: Context.empty(), attempts: 2 }),
    context: Context.make(Port, 443),
    queue: yield* Queue.unbounded<number, Failure | Cause.Done<string>>(),
    pubsub,
    takes,
    subscription
  }
})

export type Given = Effect.Success<ReturnType<typeof given>>

// docs/from-stream.md: every export of Stream has a row, and each recipe does what Stream's call does.
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Cause, Clock, Effect, Exit, Fiber, Queue, Stream } from "effect"
import { TestClock } from "effect/testing"
import { globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { inspect } from "node:util"
import { streamTopics } from "../../docs/scripts/topics.ts"
import { settle } from "../support/leaks.ts"
import { root } from "../support/project.ts"
import { given, Port, scenarios } from "./fromStream.given.ts"
import { nameOf, recipes, recipesModule, sections, variables } from "./fromStream.page.ts"

const namesIn = (...titles) =>
  titles.flatMap((title) => sections[title].flatMap(({ calls }) => calls.map(nameOf))).sort()

it("each export of Stream has one row", () => {
  expect(namesIn(...Object.keys(sections))).toEqual(Object.keys(Stream).sort())
})

it("the rows that say a name is the same are the names that both modules have", () => {
  expect(namesIn("The same", "The same name, with a difference")).toEqual(
    Object.keys(Stream)
      .filter((name) => name in S)
      .sort()
  )
})

it("the rows stand under the topics of the API reference, in its order", () => {
  const titles = Object.values(streamTopics)
  const folders = Object.keys(streamTopics)
  const declares = (folder, name) =>
    globSync(join(root, "src", "stream", folder, "*.ts")).some((file) =>
      new RegExp(`^export (const|{ \\w+ as) ${name}\\b`, "m").test(readFileSync(file, "utf8"))
    )
  for (const section of ["The same", "The same name, with a difference"]) {
    const places = sections[section].map(({ answer }) => titles.indexOf(answer.split(" | ")[0]))
    expect(places).toEqual(places.toSorted((a, b) => a - b))
    sections[section].forEach(({ calls }, i) =>
      expect(calls.filter((name) => !declares(folders[places[i]], name))).toEqual([])
    )
  }
  const headings = Array.from(
    readFileSync(join(root, "docs", "from-stream.md"), "utf8").matchAll(/^### (.*)/gm),
    ([, title]) => title
  )
  expect(headings).toEqual(titles.filter((title) => headings.includes(title)))
})

const folder = join(root, "test", ".recipes")

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  writeFileSync(join(folder, ".gitignore"), "*")
  writeFileSync(join(folder, "recipes.ts"), recipesModule)
})

afterAll(() => rmSync(folder, { recursive: true, force: true }))

/** The same value for Stream's side: one element a chunk, so that a failure loses none. */
const plain = (value) =>
  S.isCappedStream(value)
    ? Stream.rechunk(S.toStream(value), 1)
    : typeof value === "function" && !Effect.isEffect(value)
      ? (...args) => plain(value(...args))
      : value

const streamCall = (call, values) =>
  new Function("Stream", "Cause", "Port", ...variables, `return Stream.${call}`)(
    Stream,
    Cause,
    Port,
    ...variables.map((name) => plain(values[name]))
  )

const failure = (cause) => cause.reasons.map((reason) => [reason._tag, reason.error ?? reason.defect])

/** Reads whatever a recipe gives, down to plain data. The caps that it meets go to `caps`. */
const read = (value, caps) =>
  Effect.gen(function* () {
    if (Stream.isStream(value)) return yield* read(S.fromStream(value), [])
    if (S.isCappedStream(value)) {
      const seen = []
      const timed = (a) =>
        Effect.map(Effect.zip(Clock.currentTimeMillis, read(a, caps)), ([at, element]) => ({ at, element }))
      const see = (a) => Effect.map(Effect.forkChild(timed(a), { startImmediately: true }), (fiber) => seen.push(fiber))
      const exit = yield* Effect.exit(S.runForEach(S.deadline(S.take(value, 25), "1 second"), see))
      if (Exit.isSuccess(exit)) caps.push(exit.value)
      return [yield* Fiber.joinAll(seen), Exit.isSuccess(exit) ? "ended" : failure(exit.cause)]
    }
    if (Queue.isDequeue(value)) return yield* read(S.fromQueue(value), caps)
    if (value?.[Symbol.asyncIterator])
      return yield* read(
        S.fromAsyncIterable(value, (error) => error),
        caps
      )
    if (Array.isArray(value))
      return yield* Effect.forEach(value, (part) => read(part, caps), { concurrency: "unbounded" })
    return value
  })

const same = (value) => value
const first = ([value]) => value
const nothing = () => undefined
/** Where the two sides give different kinds of things: how to bring ours, and Stream's, to the same form. */
const adapters = {
  runSum: [first],
  mkString: [first],
  mkUint8Array: [first],
  mkArrayBuffer: [([buffer]) => new Uint8Array(buffer), (buffer) => new Uint8Array(buffer)],
  runForEachWhile: [nothing],
  runIntoQueue: [(_, { queue }) => queue, (_, { queue }) => queue],
  runIntoPubSub: [(_, { pubsub }) => S.fromPubSub(pubsub), (_, { pubsub }) => S.fromPubSub(pubsub)],
  toQueue: [(queue) => S.fromFrames(Stream.fromQueue(queue))],
  toPubSub: [(stream) => S.catchCause(stream, () => S.empty), Stream.fromPubSub],
  toPubSubTake: [same, Stream.fromPubSubTake]
}

/** These ask their sides in turn, and so take longer than Stream's. */
const inTurn = /^zip(Left|Right|Flatten)$/
const untimed = ([[seen, end], logged]) => [seen.map(({ element }) => element), end, logged]

/** These stop before the source's cap, or give something that has none. */
const withoutCap =
  /^(isStream|take\w+|limitBytes|zip(Left|Right|Flatten)|timeout\w*|aggregateWithin|forever|runForEachWhile|toReadableStream\w+)$/

// These run on promises, outside the test clock.
const live = /^to(AsyncIterable|ReadableStream)/

const observe = (name, scenario, make, adapt = same) =>
  Effect.gen(function* () {
    const [values, caps] = [yield* given(scenario), []]
    if (live.test(name)) values.served = S.concatRight(S.fromEffect(Port), scenario.end)
    const made = make(values)
    const reading = Effect.flatMap(
      Effect.isEffect(made) ? made : Effect.succeed(made),
      (value) => (caps.push(Array.isArray(value) ? value[1] : value), read(adapt(value, values), caps))
    )
    const fiber = yield* Effect.forkChild(reading)
    // It needs more turns between two sleeps than one adjustment of the clock gives.
    if (name === "zipLatestAll") yield* Effect.repeat(Effect.andThen(settle, TestClock.adjust(1)), { times: 200 })
    if (!live.test(name)) yield* TestClock.adjust("1 hour")
    const exit = yield* Fiber.await(fiber)
    return { caps, outcome: [Exit.isSuccess(exit) ? exit.value : failure(exit.cause), values.logged] }
  }).pipe(Effect.scoped, Effect.provideService(Port, 80), Effect.provide(TestClock.layer(), { local: true }))

describe("the recipe", () => {
  for (const { call, name } of recipes) {
    it.effect(`for ${name} does what Stream does, and keeps the cap`, () =>
      Effect.gen(function* () {
        const generated = yield* Effect.promise(() => import(join(folder, "recipes.ts")))
        for (const [title, scenario] of Object.entries(scenarios)) {
          const ours = yield* observe(
            name,
            scenario,
            (values) => generated.recipes(values)[name](),
            adapters[name]?.[0]
          )
          const theirs = yield* observe(name, scenario, (values) => streamCall(call, values), adapters[name]?.[1])
          const compared = inTurn.test(name) ? untimed : same
          expect(compared(ours.outcome), title).toEqual(compared(theirs.outcome))
          if (title === "a cap" && /\((that, )?(self|arrays|effects|taken|records|texts|bytes|served)\b/.test(call))
            expect(inspect(ours.caps, { depth: 9 }).includes("'cap'"), "the cap").toBe(!withoutCap.test(name))
        }
      })
    )
  }
})

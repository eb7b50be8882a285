// The shortest tour through the cities of a TSPLIB file. Run it with `npm run tsp -- --help`.
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { CappedStream, Reporter } from "capped-list"
import { Console, Duration, Effect, Logger, Option, Schema } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { readFileSync } from "node:fs"
import { type Cities, distanceOf, lengthOf, randomCities, Refusal } from "./cities.ts"
import { solve } from "./solve.ts"
import { checkpointIn, noCheckpoint, type State, totals } from "./state.ts"
import { parse } from "./tsplib.ts"

const config = {
  file: Argument.String("file").pipe(
    Argument.withDescription("A symmetric TSPLIB problem. Without it, a random one"),
    Argument.optional
  ),
  timeout: Flag.String("timeout").pipe(
    Flag.withMetavar("DURATION"),
    Flag.withDescription('Give the best tour after this long: 500ms, 2s or "1 minute"'),
    Flag.mapTryCatch(toDuration, () => 'a duration, such as 500ms, 2s or "1 minute"'),
    Flag.withDefault(Duration.infinity)
  ),
  workers: Flag.Int("workers").pipe(
    Flag.withSchema(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 64 }))),
    Flag.withDescription("Search in this many threads"),
    Flag.withDefault(1)
  ),
  checkpoint: Flag.String("checkpoint").pipe(
    Flag.withMetavar("FILE"),
    Flag.withDescription("Keep the state in this file, and go on from it"),
    Flag.optional
  ),
  json: Flag.Boolean("json").pipe(Flag.withDescription("Print the answer as one line of JSON"), Flag.withDefault(false))
}

function toDuration(text: string): Duration.Duration {
  const [, count, unit] = /^([\d.]+) ?(ms|s|m|h)$/.exec(text) ?? []
  const millis = unit ? Number(count) * { ms: 1, s: 1e3, m: 6e4, h: 36e5 }[unit]! : undefined
  return Schema.decodeSync(Schema.DurationFromString)(millis === undefined ? text : `${millis} millis`)
}

const read = (file: string): Effect.Effect<Cities, Refusal> =>
  Effect.try({
    try: () => parse(readFileSync(file, "utf8")),
    catch: (error) => new Refusal({ message: `Cannot read ${file}: ${(error as Error).message}` })
  })

const describe = (state: State): string => {
  const { bound } = totals(state)
  const gap = bound === state.length ? 0 : (100 * (state.length - bound)) / state.length
  return `best ${state.length}, ${bound === 0 && gap > 0 ? "no bound yet" : `gap ${gap.toFixed(2)}%`}`
}

const answer = (state: State, json: boolean): string => {
  const { bound, nodes, optimal } = totals(state)
  const home = state.tour.indexOf(0)
  // TSPLIB numbers its cities from 1.
  const tour = [...state.tour.slice(home), ...state.tour.slice(0, home)].map((city) => city + 1)
  if (json) return JSON.stringify({ length: state.length, tour, optimal, bound, nodes })
  const verdict = optimal ? "proven shortest" : `the best so far. No tour is shorter than ${bound}`
  return `Length ${state.length}, ${verdict}:\n${tour.join(" ")}`
}

/** A file's text may be in the message, and must not reach the terminal as commands. */
const complain = ({ message }: Refusal): Effect.Effect<void> =>
  Effect.suspend(() => {
    process.exitCode = 1
    return Console.error(message.replace(/\p{C}/gu, "?"))
  })

const tsp = Command.make(
  "tsp",
  config,
  Effect.fn(function* ({ checkpoint, file, json, timeout, workers }) {
    const cities = Option.isSome(file) ? yield* read(file.value) : randomCities(70, 9)
    const distance = distanceOf(cities)
    const { load, save } = Option.isSome(checkpoint) ? checkpointIn(checkpoint.value, cities) : noCheckpoint
    const tour = Array.from({ length: cities.size }, (_, city) => city)
    const start = (yield* load) ?? { tour, length: lengthOf(tour, distance), target: 0, parts: [] }
    yield* save(start)
    if (start.parts.length > 0 && start.parts.length !== workers)
      yield* Console.error(`Going on with --workers ${start.parts.length}, as in the checkpoint`)

    let state: State = start
    yield* solve(cities, distance, start, workers).pipe(
      CappedStream.deadline(timeout),
      CappedStream.map((next) => {
        const nodes = totals(next).nodes - totals(state).nodes
        return { state: (state = next), nodes }
      }),
      Reporter.track({
        label: `${cities.size} cities`,
        initial: totals(start).nodes,
        units: ({ nodes }) => nodes,
        fraction: ({ state }) => totals(state).explored,
        message: ({ state }) => describe(state)
      }),
      CappedStream.sample("2 seconds"),
      CappedStream.runForEach(({ state }) => save(state)),
      Effect.provide(Reporter.layerTerminal),
      // However it ends, by a proof, the deadline, Ctrl-C or an error, the best tour is not lost.
      Effect.ensuring(
        Effect.suspend(() => Effect.andThen(Effect.catch(save(state), complain), Console.log(answer(state, json))))
      )
    )
  })
).pipe(Command.withDescription("Finds the shortest tour through all cities, by branch and bound."))

Command.run(tsp, { version: "0.5.0" }).pipe(
  Effect.catchTag("Refusal", complain),
  Effect.provide(NodeServices.layer),
  Effect.provideService(Logger.LogToStderr, true),
  NodeRuntime.runMain
)

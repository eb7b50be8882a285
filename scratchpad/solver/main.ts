// Which versions of these packages can be installed together? Run it with `npm start -- --help`.
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { CappedStream, Reporter } from "capped-list"
import { Array as Arr, Console, Duration, Effect, Logger, Option, Result, Schema } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { fileURLToPath } from "node:url"
import { type Answer, runJob } from "./job.ts"
import { BadInput, parseRequest, pigeonIndex, readIndex } from "./packages.ts"
import { describe, explain, oneLine, Reach, verdict } from "./report.ts"
import type { Step } from "./search.ts"
import { type Failure, runInWorker } from "./workers.ts"

const count = (name: string, minimum: number, maximum: number, description: string): Flag.Flag<Option.Option<number>> =>
  Flag.Int(name).pipe(
    Flag.withSchema(Schema.Int.check(Schema.isBetween({ minimum, maximum }))),
    Flag.withDescription(description),
    Flag.optional
  )

const config = {
  packages: Argument.String("package").pipe(Argument.withDescription("name or name@range"), Argument.variadic()),
  index: Flag.String("index").pipe(
    Flag.withMetavar("FILE"),
    Flag.withDescription("The versions and their peers, as JSON"),
    Flag.withDefault(fileURLToPath(new URL("index.json", import.meta.url)))
  ),
  timeout: Flag.String("timeout").pipe(
    Flag.withMetavar("DURATION"),
    Flag.withDescription('Stop after this long: 500ms, 2s or "1 minute"'),
    Flag.optional
  ),
  maxSteps: count("max-steps", 0, Number.MAX_SAFE_INTEGER, "Stop a search after this many steps"),
  pigeons: count("pigeons", 1, 100, "Solve a generated index that has no solution; 12 takes very long"),
  workers: count("workers", 1, 64, "Race this many differently ordered searches in threads"),
  verbose: Flag.Boolean("verbose").pipe(Flag.withDescription("Show each step"), Flag.withDefault(false))
}

const parseDuration = (text: string): Effect.Effect<Duration.Duration, BadInput> => {
  const units: Record<string, string> = { ms: "millis", s: "seconds", m: "minutes", h: "hours" }
  const spelled = text.replace(/^([\d.]+) ?(ms|s|m|h)$/, (_, n: string, unit: string) => `${n} ${units[unit]}`)
  return Effect.mapError(
    Schema.decodeEffect(Schema.DurationFromString)(spelled),
    () => new BadInput({ message: `"${text}" is not a duration, such as 500ms, 2s or "1 minute"` })
  )
}

const giveUp = (lines: ReadonlyArray<string>): Effect.Effect<void> =>
  Effect.andThen(
    Console.error(lines.map(oneLine).join("\n")),
    Effect.sync(() => void (process.exitCode = 1))
  )

const solver = Command.make(
  "solver",
  config,
  Effect.fn(function* (flags) {
    const index = Option.isSome(flags.pigeons) ? pigeonIndex(flags.pigeons.value) : yield* readIndex(flags.index)
    const defaults = Option.isSome(flags.pigeons)
      ? Object.keys(index)
      : ["effect", "@effect/vitest", "@effect/schema@0.75"]
    const wanted = flags.packages.length > 0 ? flags.packages : defaults
    const requests = yield* Effect.forEach(wanted, (text) => parseRequest(index, text))
    const timeout = Option.isSome(flags.timeout) ? yield* parseDuration(flags.timeout.value) : Duration.infinity
    const job = { index, requests, maxSteps: Option.getOrElse(flags.maxSteps, () => Infinity) }

    type Run = CappedStream.CappedStream<Step, Answer, Failure>
    const reach = new Reach()
    const shown = (run: Run, label: string): Run =>
      run.pipe(
        CappedStream.map(reach.follow()),
        CappedStream.tap((step) =>
          flags.verbose ? Console.error(`${label}: ${"  ".repeat(step.depth)}${oneLine(describe(step))}`) : Effect.void
        ),
        Reporter.track({ label, total: job.maxSteps, message: describe, verdict })
      )
    const search = Option.match(flags.workers, {
      onNone: () => shown(runJob(job), "solve"),
      onSome: (n) =>
        Reporter.track(
          CappedStream.mergeUntilFirstCap(Arr.makeBy(n, (i) => shown(runInWorker(job, i), `worker ${i + 1}`))),
          { label: "solve", verdict }
        )
    })

    const outcome = yield* search.pipe(
      CappedStream.deadline(timeout),
      CappedStream.unwrapResult,
      CappedStream.runDrain,
      Effect.onInterrupt(() => giveUp(reach.summary("Interrupted"))),
      Effect.result
    )
    if (Result.isFailure(outcome)) {
      const error = outcome.failure
      if (error._tag !== "Stopped") return yield* giveUp([`A worker failed: ${error.message}`])
      return yield* giveUp(reach.summary(error.reason === "Limit" ? "Reached the step limit" : "Timed out"))
    }
    yield* Result.match(outcome.success, {
      onSuccess: (ids) => Console.log(ids.map(oneLine).join("\n")),
      onFailure: (conflict) => giveUp(explain(conflict))
    })
  })
).pipe(
  Command.withDescription(
    "Finds versions of packages, and of their peers, that can be installed together. It checks peer dependencies only, not ordinary ones."
  )
)

Command.run(solver, { version: "0.5.0" }).pipe(
  Effect.catchTag("BadInput", (error) => giveUp([error.message])),
  Effect.provide(Reporter.layerTerminal),
  Effect.provide(NodeServices.layer),
  Effect.provideService(Logger.LogToStderr, true),
  NodeRuntime.runMain
)

import * as Console from "effect/Console"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import * as Stdio from "effect/Stdio"
import * as Terminal from "effect/Terminal"
import { CurrentDisplay, plainDisplay } from "../displays/display.ts"
import type { Display } from "../common/model.ts"
import { stderrCapabilities } from "./capabilities.ts"
import { consoleAbove, patchGlobalConsole, stdioAbove, terminalAbove } from "./output.ts"
import { Screen, type Size } from "./screen.ts"
import { makeSinkWriter } from "./sinkWriter.ts"

const drawEveryMillis = 100

/**
 * `Terminal` measures stdout, and gives 0 when that is redirected. A runtime with a `process` still knows about stderr.
 */
const sizeOf = (terminal: Terminal.Terminal): Effect.Effect<Size> =>
  Effect.zipWith(terminal.columns, terminal.rows, (columns, rows) => {
    const stderr = (globalThis as { process?: { stderr?: Partial<Size> } }).process?.stderr
    return { columns: columns || stderr?.columns || 80, rows: rows || stderr?.rows || 24 }
  })

const liveDisplay = (screen: Screen, terminal: Terminal.Terminal): Effect.Effect<Display, never, Scope.Scope> =>
  Effect.gen(function* () {
    const started = Latch.makeUnsafe()
    const withSize = (f: () => void): Effect.Effect<void> =>
      Effect.map(sizeOf(terminal), (size) => {
        screen.size = size
        f()
      })
    const anyTask = Effect.suspend(() => (screen.isIdle ? (started.closeUnsafe(), started.await) : Effect.void))
    const frame = withSize(() => (screen.isIdle ? undefined : screen.draw()))
    yield* Effect.addFinalizer(() => Effect.sync(() => screen.hide()))
    yield* Effect.forkScoped(Effect.forever(Effect.all([anyTask, frame, Effect.sleep(drawEveryMillis)])))
    return {
      open: (snapshot) => (event) => {
        if (event._tag === "Start") return Effect.sync(() => (screen.add(event, snapshot), void started.openUnsafe()))
        return event._tag === "Step"
          ? Effect.sync(() => void screen.nest(event))
          : withSize(() => screen.end(event, event))
      }
    }
  })

/**
 * Draws live bars on stderr, with children under their parent. Output from Effect's logger, `Console`, `Stdio` and
 * `Terminal` appears above them, as does that of the global `console`, whose methods are wrapped until the layer is released.
 * When stderr is not a terminal, or `TERM` is `dumb`, it writes an occasional plain line instead. `NO_COLOR` turns colours
 * off. Both variables are read from the process's environment and from the `ConfigProvider`.
 *
 * ```ts
 * import { NodeServices } from "@effect/platform-node"
 *
 * const stream = Reporter.track(CappedStream.fromIterable([1, 2], "end"), { label: "import", total: 2 })
 * const program = CappedStream.runDrain(stream).pipe(Effect.provide(Reporter.layerTerminal), Effect.provide(NodeServices.layer))
 * await Effect.runPromise(program) // => "end"
 * ```
 */
export const layerTerminal: Layer.Layer<never, never, Stdio.Stdio | Terminal.Terminal> = Layer.effectContext(
  Effect.gen(function* () {
    const stdio = yield* Stdio.Stdio
    const { canAnimate, canColor } = yield* stderrCapabilities(stdio)
    const writer = yield* makeSinkWriter(stdio.stderr({ endOnDone: false }))
    if (!canAnimate)
      return Context.make(
        CurrentDisplay,
        plainDisplay((line) => Effect.sync(() => writer.write(`${line}\n`)))
      )
    const screen = new Screen(writer, canColor)
    const terminal = yield* Terminal.Terminal
    const isTerminal = { stdin: yield* stdio.stdinIsTerminal, stdout: yield* stdio.stdoutIsTerminal }
    yield* patchGlobalConsole(screen)
    return Context.make(CurrentDisplay, yield* liveDisplay(screen, terminal)).pipe(
      Context.add(Console.Console, consoleAbove(screen, yield* Console.Console)),
      Context.add(Stdio.Stdio, stdioAbove(screen, stdio, isTerminal.stdout)),
      Context.add(Terminal.Terminal, terminalAbove(screen, terminal, isTerminal))
    )
  }).pipe(Effect.uninterruptible)
)

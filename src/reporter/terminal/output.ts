import type * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Sink from "effect/Sink"
import type * as Stdio from "effect/Stdio"
import * as Terminal from "effect/Terminal"
import type { Screen } from "./screen.ts"

// A redraw erases whatever is below the top of the bars, so each way to print first takes them away.

const printAbove =
  (screen: Screen, print: (args: Array<unknown>) => unknown) =>
  (...args: Array<unknown>): unknown => {
    screen.hide()
    try {
      return print(args)
    } finally {
      screen.restore()
    }
  }

/** The console's other methods print through these. */
const printing = ["log", "info", "warn", "error", "debug", "dir", "dirxml", "clear"] as const

export const patchGlobalConsole = (screen: Screen): Effect.Effect<void, never, Scope.Scope> =>
  Effect.forEach(
    printing,
    (name) =>
      Effect.suspend(() => {
        const original = console[name]
        const patched = printAbove(screen, (args) => Reflect.apply(original, console, args))
        console[name] = patched
        // If someone has wrapped it again since, it stays, and does nothing more once the screen is empty.
        return Effect.addFinalizer(() => Effect.sync(() => console[name] === patched && (console[name] = original)))
      }),
    { discard: true }
  )

export const consoleAbove = (screen: Screen, service: Console.Console): Console.Console =>
  service === console
    ? service
    : new Proxy(service, {
        get(target, name) {
          const member: unknown = Reflect.get(target, name)
          return typeof member === "function"
            ? printAbove(screen, (args) => Reflect.apply(member, target, args))
            : member
        }
      })

/** Codes that set a colour or a mode, such as the cursor's visibility, and so print nothing. */
// oxlint-disable-next-line no-control-regex
const settings = /\x1b\[(?:[\d;:]*m|\?[\d;]+[hl])/g

const hideBefore = (screen: Screen, data: string | Uint8Array): void => {
  const text = typeof data === "string" ? data : String.fromCharCode(...data.subarray(-64))
  const last = text.endsWith("\n") ? "\n" : text.replace(settings, "").at(-1)
  if (last !== undefined) screen.hideForOutput(last === "\n")
}

export const terminalAbove = (
  screen: Screen,
  terminal: Terminal.Terminal,
  isTerminal: { readonly stdin: boolean; readonly stdout: boolean }
): Terminal.Terminal =>
  Terminal.make({
    columns: terminal.columns,
    rows: terminal.rows,
    size: terminal.size,
    readInput: terminal.readInput,
    // The terminal echoes what is typed, up to the line break.
    readLine: Effect.suspend(() => {
      if (!isTerminal.stdin) return terminal.readLine
      screen.hideForOutput(false)
      return Effect.tap(terminal.readLine, () => Effect.sync(() => screen.hideForOutput(true)))
    }),
    display: (text) =>
      Effect.suspend(() => {
        if (isTerminal.stdout) hideBefore(screen, text)
        return terminal.display(text)
      })
  })

export const stdioAbove = (screen: Screen, stdio: Stdio.Stdio, stdoutIsTerminal: boolean): Stdio.Stdio => {
  const above =
    (open: Stdio.Stdio["stdout"]): Stdio.Stdio["stdout"] =>
    (options) =>
      Sink.mapInput(open(options), (data: string | Uint8Array) => {
        hideBefore(screen, data)
        return data
      })
  const stdout: Stdio.Stdio["stdout"] = (options) => stdio.stdout(options)
  return {
    ...stdio,
    stdout: stdoutIsTerminal ? above(stdout) : stdout,
    stderr: above((options) => stdio.stderr(options))
  }
}

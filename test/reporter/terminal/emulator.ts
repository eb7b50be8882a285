// A terminal emulator behind Effect's Stdio, Terminal and Console.
import { Unicode11Addon } from "@xterm/addon-unicode11"
import xterm from "@xterm/headless"
import { Reporter } from "capped-list"
import { ConfigProvider, Console, Effect, Layer, Sink, Stdio, Terminal } from "effect"
import { vi } from "vitest"

export const makeTerminal = ({
  columns = 80,
  rows = 12,
  env = {},
  processEnv = {},
  config = ConfigProvider.fromEnv({ env }),
  readLine,
  stdoutIsTerminal = true,
  stderrIsTerminal = true,
  stderr
} = {}) => {
  for (const name of ["NO_COLOR", "TERM"]) vi.stubEnv(name, processEnv[name])
  const emulator = new xterm.Terminal({ cols: columns, rows, convertEol: true, allowProposedApi: true })
  emulator.loadAddon(new Unicode11Addon())
  emulator.unicode.activeVersion = "11"
  const written = []
  const write = (text) => (written.push(text), emulator.write(text))
  const sink = Sink.forEach((text) => Effect.sync(() => write(text)))
  const flush = Effect.promise(() => new Promise((resolve) => emulator.write("", resolve)))

  const services = Layer.mergeAll(
    Stdio.layerTest({
      stdout: () => sink,
      stderr: () => stderr ?? sink,
      stdinIsTerminal: Effect.succeed(true),
      stdoutIsTerminal: Effect.succeed(stdoutIsTerminal),
      stderrIsTerminal: Effect.succeed(stderrIsTerminal)
    }),
    Layer.succeed(Terminal.Terminal, {
      columns: Effect.sync(() => (stdoutIsTerminal ? emulator.cols : 0)),
      rows: Effect.sync(() => (stdoutIsTerminal ? emulator.rows : 0)),
      display: (text) => Effect.sync(() => write(text)),
      readLine
    }),
    Layer.succeed(Console.Console, { log: (...parts) => write(`${parts.at(-1)}\n`) }),
    ConfigProvider.layer(config)
  )

  return {
    write,
    written,
    layer: Layer.provideMerge(Reporter.layerTerminal, services),
    resize: (...size) => Effect.map(flush, () => emulator.resize(...size)),
    /** All lines, the scrolled-off ones too. */
    lines: Effect.map(flush, () => {
      const buffer = emulator.buffer.active
      return Array.from({ length: buffer.length }, (_, y) => buffer.getLine(y).translateToString(true))
        .join("\n")
        .trimEnd()
        .split("\n")
    })
  }
}

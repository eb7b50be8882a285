import * as TerminalCapabilities from "effect/cli/TerminalCapabilities"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import * as Stdio from "effect/Stdio"

/**
 * What stderr can show. Effect detects that for stdout, so it is shown stderr in that place. It reads `NO_COLOR` and
 * `TERM` from the `ConfigProvider`, which a program may have replaced, so the environment is asked too. Either can say no.
 */
export const stderrCapabilities = Effect.fnUntraced(function* (stdio: Stdio.Stdio) {
  const detect = TerminalCapabilities.TerminalCapabilities.pipe(
    Effect.provide(TerminalCapabilities.layer, { local: true }),
    Effect.provideService(Stdio.Stdio, { ...stdio, stdoutIsTerminal: stdio.stderrIsTerminal })
  )
  const environment = yield* Effect.provideService(detect, ConfigProvider.ConfigProvider, ConfigProvider.fromEnv())
  // A provider that cannot be read must not fail the program for the sake of its bars.
  const configured = yield* Effect.catchDefect(detect, () => Effect.succeed(environment))
  return {
    canAnimate: environment.canAnimate && configured.canAnimate,
    canColor: environment.canColor && configured.canColor
  }
})

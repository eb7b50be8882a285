// The figures that are no race: how late a timeout lands, the solver's speed and the size of a bundle.
import { CappedList, CappedStream, Progress } from "capped-list"
import { Effect, SemVerRange } from "effect"
import { build } from "esbuild"
import { gzipSync } from "node:zlib"
import { pigeonIndex } from "../scratchpad/solver/packages.ts"
import { solve } from "../scratchpad/solver/search.ts"

/** How many milliseconds late a 50 ms timeout lands in each of 20 runs, over elements of a given cost. */
export const lateness = async (millisPerElement: number): Promise<Array<number>> => {
  const spin = (): void => {
    for (const end = performance.now() + millisPerElement; performance.now() < end;);
  }
  const endless = CappedStream.runDrain(
    CappedStream.fromCappedList(CappedList.map(CappedList.range(1, Infinity), spin))
  )
  const late: Array<number> = []
  for (let run = 0; run < 20; run++) {
    const start = performance.now()
    await Effect.runPromise(Effect.timeoutOption(endless, 50))
    late.push(performance.now() - start - 50)
  }
  return late
}

export const solverStepsPerSecond = async (): Promise<number> => {
  const steps = 200_000
  const index = pigeonIndex(12)
  const search = solve(
    index,
    Object.keys(index).map((name) => ({ name, range: SemVerRange.any }))
  )
  const start = performance.now()
  await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.fromProgress(Progress.limit(search, steps))))
  return steps / ((performance.now() - start) / 1000)
}

/** The minified, gzipped bytes of a program, with the parts of Effect that it needs. */
export const bundleBytes = async (contents: string): Promise<number> => {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    minify: true,
    format: "esm",
    write: false
  })
  return gzipSync(outputFiles[0].contents).length
}

// Progress that adds up and travels.
import { CappedStream, Reporter } from "capped-list"
import { Effect } from "effect"
import { add, callbacks, first, numbers, sumOf, type Work } from "./work.ts"

type Sum = Effect.Effect<number>

const sum = (stream: CappedStream.CappedStream<number>): Sum =>
  Effect.map(
    CappedStream.runFold(stream, () => 0, add),
    ([total]) => total
  )

const track = (stream: CappedStream.CappedStream<number>, total: number): Sum =>
  sum(Reporter.track(stream, { label: "bench", total }))

const oneTask = (size: number): Sum =>
  track(
    numbers(size).pipe(
      CappedStream.map(first),
      CappedStream.filter(callbacks.keep),
      CappedStream.map(callbacks.second)
    ),
    size / 2
  )

const shortTasks = (size: number): Sum =>
  sum(CappedStream.mapEffect(numbers(size), (n) => track(CappedStream.emit(n), 1)))

const wrappers: Record<string, (work: Sum) => Sum> = {
  events: (work) => CappedStream.runDrain(Reporter.events(work)),
  group: Reporter.group({ label: "all" })
}

const run = (work: Sum): Promise<number> => Effect.runPromise(Effect.provide(work, Reporter.layerSilent))

const reported = Object.entries(wrappers).flatMap(([name, wrap]): Array<[string, Work]> => {
  const contenders = (work: (size: number) => Sum): Work["contenders"] => ({
    [`with ${name}`]: (size) => run(wrap(work(size))),
    "track alone": (size) => run(work(size))
  })
  return [
    [
      `Reporter.${name}`,
      { size: 10_000_000, expected: sumOf((n) => (n % 2 === 0 ? 3 * n + 1 : 0)), contenders: contenders(oneTask) }
    ],
    [
      `Reporter.${name}, tasks of one element`,
      { size: 5000, expected: sumOf((n) => n), warmsUp: false, contenders: contenders(shortTasks) }
    ]
  ]
})

const last = async (stream: CappedStream.CappedStream<number>): Promise<number> =>
  (
    await Effect.runPromise(
      CappedStream.runFold(
        stream,
        () => 0,
        (_, n) => n
      )
    )
  )[0]

const sampled = (size: number, source: (size: number) => CappedStream.CappedStream<number>): Work => ({
  size,
  expected: (n) => n,
  contenders: {
    sample: (n) => last(CappedStream.sample(source(n), "100 millis")),
    map: (n) => last(CappedStream.map(source(n), (a) => a))
  }
})

export const works: Record<string, Work> = {
  ...Object.fromEntries(reported),
  "sample, of a synchronous source": sampled(2_000_000, numbers),
  "sample, of a source with Effects": sampled(200_000, (n) => CappedStream.tap(numbers(n), () => Effect.sync(() => 0)))
}

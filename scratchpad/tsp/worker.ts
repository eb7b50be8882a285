// A thread that searches one part, and posts its statuses.
import * as CappedStream from "capped-list/CappedStream"
import * as Progress from "capped-list/Progress"
import * as Search from "capped-list/Search"
import { Effect, Schema } from "effect"
import { parentPort, workerData } from "node:worker_threads"
import { type Cities, distanceOf } from "./cities.ts"
import { routes } from "./routes.ts"
import { StatusJson } from "./state.ts"

export interface Order {
  readonly cities: Cities
  readonly target: number
  readonly part: { readonly index: number; readonly of: number }
  /** A status to go on from, as JSON. */
  readonly from: string | undefined
  /** The best length of all threads, in shared memory. */
  readonly best: BigInt64Array
}

const { best, cities, from, part, target }: Order = workerData

await Search.minimize(routes(cities.size, distanceOf(cities), target), {
  every: 1,
  part,
  from: from === undefined ? undefined : Schema.decodeSync(StatusJson)(from),
  cutoff: () => Number(Atomics.load(best, 0))
}).pipe(
  // No solution only means that this part cannot beat the best tour.
  Progress.result,
  CappedStream.fromProgress,
  CappedStream.sample("50 millis", { always: ({ found }) => found }),
  CappedStream.runForEach((status) =>
    Effect.sync(() => parentPort!.postMessage(Schema.encodeSync(StatusJson)(status)))
  ),
  Effect.runPromise
)

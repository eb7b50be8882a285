// The whole run as a stream of states: a good first tour, and then the search for a better one, in threads.
import { CappedStream } from "capped-list"
import { Array as Arr, Effect, Option, Schema } from "effect"
import { on } from "node:events"
import { Worker } from "node:worker_threads"
import { type Cities, type Distance, Refusal } from "./cities.ts"
import { firstTours } from "./firstTour.ts"
import { type State, type Status, StatusJson } from "./state.ts"
import type { Order } from "./worker.ts"

const inThread = (order: Order): CappedStream.CappedStream<Status, unknown, Refusal> =>
  Effect.acquireRelease(
    Effect.sync(() => new Worker(new URL("worker.ts", import.meta.url), { workerData: order })),
    (worker) => Effect.promise(() => worker.terminate())
  ).pipe(
    Effect.map((worker) =>
      CappedStream.fromAsyncIterable(
        on(worker, "message", { close: ["exit"] }),
        (error) => new Refusal({ message: `A thread failed: ${String(error)}` })
      )
    ),
    CappedStream.unwrap,
    CappedStream.map(([json]) => Schema.decodeSync(StatusJson)(json))
  )

const search = (cities: Cities, start: State): CappedStream.CappedStream<State, unknown, Refusal> => {
  // Only this thread writes it, so no part is ever cut off by a tour that the checkpoint lacks.
  const best = new BigInt64Array(new SharedArrayBuffer(8)).fill(BigInt(start.length))
  const threads = start.parts.map((status, index) => {
    const from = Option.getOrUndefined(Option.map(status, Schema.encodeSync(StatusJson)))
    const order = { cities, target: start.target, part: { index, of: start.parts.length }, from, best }
    return CappedStream.map(inThread(order), (status) => ({ index, status }))
  })
  return CappedStream.scan(
    CappedStream.mergeAll(threads),
    () => start,
    (state, { index, status }): State => {
      const parts = state.parts.with(index, Option.some(status))
      const length = Option.getOrElse(status.value, () => Infinity)
      if (length >= state.length) return { ...state, parts }
      Atomics.store(best, 0, BigInt(length))
      const { before, city } = Option.getOrThrow(status.best)
      return { ...state, parts, length, tour: [...before, city] }
    }
  )
}

/** Its first element is `start`. A search that has begun keeps its number of parts. */
export const solve = (
  cities: Cities,
  distance: Distance,
  start: State,
  workers: number
): CappedStream.CappedStream<State, unknown, Refusal> =>
  start.parts.length > 0
    ? search(cities, start)
    : CappedStream.fromCappedList(firstTours(start, distance)).pipe(
        CappedStream.changesWith((a, b) => a === b),
        CappedStream.map((best): State => ({ ...start, ...best })),
        CappedStream.summarize(start, (_, state) => state),
        CappedStream.flatMapCap(([state]) =>
          search(cities, { ...state, target: state.length, parts: Arr.replicate(Option.none(), workers) })
        )
      )

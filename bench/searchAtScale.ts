// Long searches: how much a second thread gains, and whether the heap grows. This file is also the threads' program.
import { strictEqual } from "node:assert"
import { once } from "node:events"
import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads"
import * as CappedList from "capped-list/CappedList"
import * as Search from "capped-list/Search"
import { queens } from "./works/searchProblems.ts"

/** It has 171 million nodes. */
const tree = queens(15)

if (!isMainThread) parentPort!.postMessage(CappedList.drain(Search.all(tree, { part: workerData })))

/** The time includes starting the threads. */
export const secondsInThreads = async (of: number): Promise<number> => {
  const start = performance.now()
  const count = async (index: number): Promise<number> =>
    (await once(new Worker(import.meta.filename, { workerData: { index, of } }), "message"))[0]
  const counts = await Promise.all(Array.from({ length: of }, (_, index) => count(index)))
  strictEqual(
    counts.reduce((sum, n) => sum + n),
    2_279_184
  )
  return (performance.now() - start) / 1000
}

/** In megabytes, after a collection, over 100 million nodes. */
export const heapWhileSearching = (): Array<number> => {
  setFlagsFromString("--expose-gc")
  const collect: () => void = runInNewContext("gc")
  return Search.all(tree).pipe(
    CappedList.filter(({ nodes }) => nodes % 20_000_000 === 0),
    CappedList.map(() => (collect(), process.memoryUsage().heapUsed / 2 ** 20)),
    CappedList.take(5),
    CappedList.toArray
  )
}

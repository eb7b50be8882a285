// Runs a job in a worker thread of its own.
import * as NodeWorker from "@effect/platform-node/NodeWorker"
import { CappedRpc, CappedStream, type Frame, type Stopped } from "capped-list"
import { Array as Arr, Effect, Layer } from "effect"
import { RpcClient, type RpcClientError } from "effect/rpc"
import type { WorkerError } from "effect/workers"
import { Worker } from "node:worker_threads"
import { type Answer, type Job, SolverRpcs } from "./job.ts"
import type { Step } from "./search.ts"

export type Failure =
  Stopped.Stopped<"Limit", Step> | Frame.FrameError | RpcClientError.RpcClientError | WorkerError.WorkerError

const thread = RpcClient.layerProtocolWorker({ size: 1 }).pipe(
  Layer.provide(NodeWorker.layer(() => new Worker(new URL("worker.ts", import.meta.url))))
)

/** The `n`th worker decides the packages in another order: rotated, and after a full turn reversed as well. */
export const runInWorker = (job: Job, n: number): CappedStream.CappedStream<Step, Answer, Failure> => {
  const rotated = Arr.rotate(job.requests, n)
  const requests = Math.floor(n / rotated.length) % 2 === 0 ? rotated : Arr.reverse(rotated)
  return RpcClient.make(SolverRpcs).pipe(
    Effect.map((client) => CappedRpc.call(client.Solve({ ...job, requests }))),
    CappedStream.unwrap,
    CappedStream.provide(thread, { local: true })
  )
}

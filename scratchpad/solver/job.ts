// One search as a stream, and the same as a remote call.
import { CappedRpc, CappedSchema, CappedStream, Progress, type Stopped } from "capped-list"
import { Result, Schema } from "effect"
import { RpcGroup } from "effect/rpc"
import { Index, Request } from "./packages.ts"
import { Conflict, solve, Step } from "./search.ts"

export const Job = Schema.Struct({ index: Index, requests: Schema.Array(Request), maxSteps: Schema.Number })
export type Job = typeof Job.Type

/** A conflict is an answer too: the search that finds one has proved that there is no solution. */
export type Answer = Result.Result<ReadonlyArray<string>, Conflict>

export const runJob = ({
  index,
  maxSteps,
  requests
}: Job): CappedStream.CappedStream<Step, Answer, Stopped.Stopped<"Limit", Step>> =>
  solve(index, requests).pipe(Progress.result, Progress.limit(maxSteps), CappedStream.fromProgress)

export const SolverRpcs = RpcGroup.make(
  CappedRpc.make("Solve", {
    payload: Job,
    element: Step,
    cap: Schema.Result(Schema.Array(Schema.String), Conflict),
    error: CappedSchema.Stopped(Schema.Literal("Limit"), Step)
  })
)

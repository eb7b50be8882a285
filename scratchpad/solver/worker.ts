// The program of a worker thread.
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeWorkerRunner from "@effect/platform-node/NodeWorkerRunner"
import { CappedRpc } from "capped-list"
import { Layer } from "effect"
import { RpcServer } from "effect/rpc"
import { runJob, SolverRpcs } from "./job.ts"

RpcServer.layer(SolverRpcs).pipe(
  Layer.provide(SolverRpcs.toLayer({ Solve: CappedRpc.handler(runJob) })),
  Layer.provide(RpcServer.layerProtocolWorkerRunner),
  Layer.provide(NodeWorkerRunner.layer),
  Layer.launch,
  NodeRuntime.runMain
)

/**
 * Background jobs that anyone can watch, and that can outlive their server. It is built on `effect/sql`,
 * `effect/http` and, for `layerCluster`, `effect/cluster`, which Effect marks unstable.
 *
 * @module
 */
export type { ListOptions } from "./job/client/queries.ts"
export type { StartOptions } from "./job/client/requests.ts"
export { type Any, type Job, make, type Schemas } from "./job/definition.ts"
export { drain, type Engine, health } from "./job/engine.ts"
export { JobError } from "./job/error.ts"
export { layerCluster, layerMemory, layerSingle, layerSql } from "./job/layers.ts"
export type { AttemptInfo, Details, LayerOptions, SqlOptions, State, Status } from "./job/model.ts"
export { respond, routes } from "./job/routes/routes.ts"
export { type ApiGroup, apiGroup } from "./job/routes/group.ts"
export { apiHandlers } from "./job/routes/groupHandlers.ts"

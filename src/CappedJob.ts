/**
 * Runs that belong to no request and no reader, and that can outlive their server. It is built on `effect/cluster`,
 * `effect/sql` and `effect/http`, which Effect marks unstable.
 *
 * @module
 */
export { type Job, make, type Schemas } from "./job/definition.ts"
export type { Engine } from "./job/engine.ts"
export { JobError } from "./job/error.ts"
export { layerCluster, layerMemory } from "./job/layers.ts"
export type { LayerOptions, Status } from "./job/model.ts"
export { routes } from "./job/routes.ts"

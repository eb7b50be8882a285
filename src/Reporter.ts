/**
 * Progress that people can see: logs, spans, metrics and terminal bars for running work, here or in another process.
 *
 * @module
 */
export * from "./reporter/events.ts"
export * from "./reporter/group.ts"
export * from "./reporter/layers.ts"
export * from "./reporter/log.ts"
export type { Event, Outcome, Task } from "./reporter/model.ts"
export * from "./reporter/replay.ts"
export * from "./reporter/taskEvent.ts"
export * from "./reporter/terminal/layer.ts"
export * from "./reporter/track.ts"

/**
 * Progress that people can see: logs, spans, metrics and terminal bars for running work, here or in another process.
 *
 * @module
 */
export * from "./reporter/remote/events.ts"
export * from "./reporter/tasks/group.ts"
export * from "./reporter/displays/layers.ts"
export * from "./reporter/tasks/log.ts"
export type { Event, Outcome, Task } from "./reporter/common/model.ts"
export * from "./reporter/remote/replay.ts"
export * from "./reporter/remote/taskEvent.ts"
export * from "./reporter/terminal/layer.ts"
export * from "./reporter/tasks/track.ts"

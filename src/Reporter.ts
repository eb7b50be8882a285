/**
 * Progress that people can see: logs, spans, metrics and terminal bars for a running stream.
 *
 * @module
 */
export * from "./reporter/layers.ts"
export * from "./reporter/log.ts"
export type { Event, Outcome, Task } from "./reporter/model.ts"
export * from "./reporter/terminal/layer.ts"
export * from "./reporter/track.ts"

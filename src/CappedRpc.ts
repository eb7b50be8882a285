/**
 * Calls over `effect/rpc` whose handler is a `CappedStream`, and whose caller gets one back.
 *
 * @module
 */
export { call, type CallOptions } from "./rpc/call.ts"
export { type Counted, type Frames, make } from "./rpc/declaration.ts"
export * from "./rpc/handlers.ts"
export * from "./rpc/persisted.ts"

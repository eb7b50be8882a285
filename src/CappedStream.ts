/**
 * An effectful sequence that ends in a typed value, and its traffic with `Stream`, `Channel` and async iterables.
 *
 * @module
 */
export * from "./stream/asyncIterable.ts"
export * from "./stream/buffering.ts"
export * from "./stream/caps.ts"
export * from "./stream/catching.ts"
export * from "./stream/catchingTags.ts"
export * from "./stream/concurrency.ts"
export * from "./stream/constructors.ts"
export * from "./stream/effectful.ts"
export * from "./stream/elements.ts"
export * from "./stream/errors.ts"
export * from "./stream/fanOut.ts"
export * from "./stream/flattening.ts"
export * from "./stream/fork.ts"
export * from "./stream/interop.ts"
export * from "./stream/interruption.ts"
export * from "./stream/joining.ts"
export * from "./stream/latest.ts"
export {
  type CapOf,
  type CappedStream,
  type ElementOf,
  type ErrorOf,
  isCappedStream,
  type ServicesOf
} from "./stream/model.ts"
export * from "./stream/neighbours.ts"
export * from "./stream/pulling.ts"
export * from "./stream/readable.ts"
export * from "./stream/recording.ts"
export * from "./stream/resources.ts"
export * from "./stream/retrying.ts"
export * from "./stream/running.ts"
export * from "./stream/slicing.ts"
export * from "./stream/sources.ts"
export * from "./stream/timing.ts"
export * from "./stream/values.ts"
export * from "./stream/writing.ts"

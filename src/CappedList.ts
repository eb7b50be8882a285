/**
 * A pure, lazy sequence that ends in a typed value, its cap.
 *
 * @module
 */
export * from "./list/buffering.ts"
export * from "./list/caps.ts"
export * from "./list/constructors.ts"
export * from "./list/edits.ts"
export * from "./list/elements.ts"
export * from "./list/folds.ts"
export * from "./list/instances.ts"
export * from "./list/joining.ts"
export { type CappedList, type Inner, isCappedList, type NonEmptyCappedList } from "./list/model.ts"
export * from "./list/nonEmpty.ts"
export * from "./list/queries.ts"
export * from "./list/sets.ts"
export * from "./list/slicing.ts"
export * from "./list/streams.ts"
export * from "./list/uncons.ts"
export * from "./list/writing.ts"

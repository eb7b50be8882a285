/**
 * A pure computation that logs steps, and then is done or fails.
 *
 * @module
 */
export * from "./progress/alternatives.ts"
export * from "./progress/combinators.ts"
export * from "./progress/constructors.ts"
export { type ErrorOf, isProgress, type Progress, type StepOf, type ValueOf } from "./progress/model.ts"
export * from "./progress/running.ts"

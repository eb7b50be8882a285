/**
 * A depth-first search that reports its best answer and how far it is, goes on after a stop, and splits into parts.
 *
 * @module
 */
export * from "./search/model.ts"
export * from "./search/searches.ts"

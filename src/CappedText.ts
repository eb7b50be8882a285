/**
 * Text as code points, lines and JSON Lines records.
 *
 * @module
 */
export * from "./text/error.ts"
export * from "./text/reading.ts"
export * from "./text/strings.ts"
export * from "./text/writing.ts"

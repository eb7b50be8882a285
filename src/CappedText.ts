/**
 * Text as code points, lines and JSON Lines records.
 *
 * @module
 */
export * from "./text/bytes.ts"
export * from "./text/error.ts"
export * from "./text/strings.ts"

/**
 * Text as code points, lines and JSON Lines records.
 *
 * @module
 */
export * from "./text/strings.ts"

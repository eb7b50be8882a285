/**
 * Text as code points, lines and JSON Lines records.
 *
 * @module
 */
export * from "./text/error.ts"
export * from "./text/decode.ts"
export * from "./text/options.ts"
export * from "./text/mark.ts"
export * from "./text/strings.ts"
export * from "./text/encode.ts"
export * from "./text/takeBytes.ts"

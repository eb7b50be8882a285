// The rows of endings.table.ts for the operators that use time or share a source.
export const operators = {}

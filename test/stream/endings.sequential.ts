// The rows of endings.table.ts for the sequential operators and the sources.
export const operators = {}

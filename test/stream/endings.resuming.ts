// The rows of endings.table.ts for the runs that survive a cut.
export const operators = {}

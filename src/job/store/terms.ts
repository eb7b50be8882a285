// Expressions over a job's row. Each has an SQL text and a function that mean the same, so a rule is written once.
export type Value = string | number | boolean | null
export type Values = Readonly<Record<string, Value>>

export interface Term {
  readonly sql: string
  /** The inputs of a move include the time, `now`. */
  readonly of: (row: Values, given: Record<"inputs" | "policy", Values>) => Value
}

/** A plain value is one of the engine's own constants, and never a user's. */
export type Operand = Term | string | number | null

export const term = (operand: Operand): Term =>
  typeof operand === "object" && operand !== null
    ? operand
    : { sql: typeof operand === "string" ? `'${operand}'` : String(operand ?? "NULL"), of: () => operand }

const operator =
  (sql: (...texts: Array<string>) => string, of: (...values: Array<Value>) => Value) =>
  (...operands: ReadonlyArray<Operand>): Term => {
    const terms = operands.map(term)
    return {
      sql: sql(...terms.map((one) => one.sql)),
      of: (row, given) => of(...terms.map((one) => one.of(row, given)))
    }
  }

export const column = (name: string): Term => ({ sql: name, of: (row) => row[name] })

/** A value that comes with the move. */
export const input = (name: string): Term => ({ sql: `i_${name}`, of: (_, { inputs }) => inputs[name] })

/** A column of `capped_job_kinds`. */
export const policy = (name: string): Term => ({
  sql: `(SELECT ${name} FROM capped_job_kinds AS kind WHERE kind.name = capped_jobs.name)`,
  of: (_, given) => given.policy[name]
})

/** Gives these columns one value. */
export const all = <Name extends string, V extends Value>(value: V, ...columns: Array<Name>): Record<Name, V> =>
  Object.fromEntries(columns.map((name) => [name, value])) as Record<Name, V>

export const plus = operator(
  (a, b) => `(${a} + ${b})`,
  (a, b) => Number(a) + Number(b)
)

export const atLeast = operator(
  (a, b) => `${a} >= ${b}`,
  (a, b) => Number(a) >= Number(b)
)

/** Whether the first operand is one of the others. */
export const isIn = operator(
  (a, ...others) => `${a} IN (${others.join(", ")})`,
  (a, ...others) => a !== null && others.includes(a)
)

export const isNull = operator(
  (a) => `${a} IS NULL`,
  (a) => a === null
)

export const isSet = operator(
  (a) => `${a} IS NOT NULL`,
  (a) => a !== null
)

export const and = operator(
  (...each) => `(${each.join(" AND ")})`,
  (...each) => each.every(Boolean)
)

export const or = operator(
  (...each) => `(${each.join(" OR ")})`,
  (...each) => each.some(Boolean)
)

/** The first operand that is not null. */
export const firstOf = operator(
  (...each) => `COALESCE(${each.join(", ")})`,
  (...each) => each.find((value) => value !== null) ?? null
)

export const ifElse = operator(
  (condition, a, b) => `CASE WHEN ${condition} THEN ${a} ELSE ${b} END`,
  (condition, a, b) => (condition ? a : b)
)

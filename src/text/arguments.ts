/** Refuses a value of the wrong kind, without running or revealing any of it. */
export const expected = (what: string, value: unknown): never => {
  const kind = Array.isArray(value) ? "an array" : typeof value === "object" ? "an object" : `a ${typeof value}`
  throw new TypeError(`Expected ${what}, but got ${value === null || value === undefined ? value : kind}`)
}

// TypeScript keeps the type parameters of a function that is handed to `pipe` only if it has one call signature. So a
// dual function whose options are all optional has one, and these types tell its two forms apart. They do it without
// testing the type of `self`, which would leave the result unresolved in generic code.

/** `(self, options?)` or `(options?)`. It infers `Pipe` only if `self` is there, and `Count` from every call. */
export type DualArguments<Self, Options, Pipe, Count> = (
  [self: Self & { readonly pipe: Pipe }, options?: Options | undefined] | [options?: Options | undefined]
) & { readonly length: Count }

/** `Out`, or the function of `self`. Explicit type arguments leave `Count` at its default, `number`, and mean `Out`. */
export type DualResult<Out, DataLast, Pipe, Count> = 2 extends Count ? Out : unknown extends Pipe ? DataLast : Out

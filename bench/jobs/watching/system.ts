// What the benchmark asks of a system that stores a job's elements.
import { now } from "../harness.ts"

export interface Element {
  readonly n: number
  /** When it was made, in milliseconds that all processes agree on. */
  readonly at: number
}

export interface Work {
  readonly count: number
  /** Milliseconds between elements. At 0 there is one `setImmediate` for each, and at -1 no wait at all. */
  readonly every: number
}

export interface System {
  readonly start: (work: Work) => Promise<string>
  /** Ends when the job does, or when `onElement` gives `false`. */
  readonly watch: (id: string, from: 0 | "latest", onElement: (element: Element) => boolean) => Promise<void>
}

/** Waits until it is time for the next element, which is due `every` milliseconds after the one before it was. */
export const pacer = (every: number): (() => Promise<unknown>) => {
  let due = now()
  return () =>
    new Promise((resolve) =>
      every > 0 ? setTimeout(resolve, Math.max(0, (due += every) - now())) : setImmediate(resolve)
    )
}

// What the benchmark asks of a job queue.
export interface Queue {
  /** Starts a job that does nothing but call `onJob` with its payload. */
  readonly start: (payload: number) => Promise<unknown>
  /** Whether every job's end is stored. */
  readonly isEmpty: () => Promise<boolean>
}

/** A process with `number` 0 only starts jobs. Any other also runs them, in eight slots. */
export type Open = (database: string, number: number, onJob: (payload: number) => void) => Promise<Queue>

export const slots = 8

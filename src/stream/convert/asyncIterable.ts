import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Result from "effect/Result"
import {
  paceOf,
  repeatEffect,
  ensure,
  expected,
  fail,
  type Failure,
  fromEffect,
  type Node,
  refuseReuse,
  suspend,
  unit
} from "../../engine/index.ts"
import type { Returned } from "../../list/constructors.ts"
import { BackgroundReader } from "../fibers/backgroundReader.ts"
import { FiberGroup } from "../fibers/fiberGroup.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

const read = <A, Cap>(
  iterable: AsyncIterable<A, Cap>,
  fresh: (iterator: AsyncIterator<A, Cap>) => AsyncIterator<A, Cap>,
  onError: (error: unknown) => unknown
): Node<A, Cap> => {
  let iterator: AsyncIterator<A, Cap>
  let state: "unopened" | "idle" | "pending" | "ended" = "unopened"
  const open = suspend(() => {
    const opened = Result.try({ try: () => iterable[Symbol.asyncIterator](), catch: onError })
    if (Result.isFailure(opened)) return fail(opened.failure)
    iterator = fresh(opened.success)
    state = "idle"
    return loop
  })
  const next = Effect.callback<IteratorResult<A, Cap>, unknown>((resume) => {
    const failed = (error: unknown): void => {
      state = "ended"
      resume(Effect.failSync(() => onError(error)))
    }
    const settled = (result: IteratorResult<A, Cap>): void => {
      if (typeof result !== "object" || result === null)
        return failed(new TypeError("An iterator's result must be an object"))
      state = result.done ? "ended" : "idle"
      resume(Effect.succeed(result))
    }
    state = "pending"
    try {
      Promise.resolve(iterator.next()).then(settled, failed)
    } catch (error) {
      failed(error)
    }
  })
  const close = async (): Promise<unknown> => iterator.return?.()
  const loop = repeatEffect(next)

  return ensure(open, () => {
    if (state === "idle") return fromEffect(Effect.promise(close))
    // A generator queues `return` behind a pending `next`, which may never settle.
    if (state === "pending") close().catch(() => {})
    return unit
  })
}

/**
 * The values of an async iterable, with its return value as the cap. What it throws goes through `onError`. On an early
 * stop its `return()` is awaited, unless a `next()` is pending. A second run over a one-shot iterator dies: make it
 * inside `suspend`.
 *
 * ```ts
 * async function* pages() {
 *   yield 1
 *   return "end"
 * }
 * const stream = CappedStream.fromAsyncIterable(pages(), (error) => `${error}`)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const fromAsyncIterable: {
  <E>(
    onError: (error: unknown) => E
  ): <A, Cap = void>(iterable: AsyncIterable<A, Cap>) => CappedStream<A, Returned<Cap>, E>
  <A, E, Cap = void>(iterable: AsyncIterable<A, Cap>, onError: (error: unknown) => E): CappedStream<A, Returned<Cap>, E>
} = dual(2, <A, Cap>(iterable: AsyncIterable<A, Cap>, onError: (error: unknown) => unknown) => {
  if (typeof iterable?.[Symbol.asyncIterator] !== "function") return expected("an async iterable", iterable)
  const fresh = refuseReuse<AsyncIterator<A, Cap>>("Make a new one for each run, inside CappedStream.suspend.")
  return wrap(suspend(() => read(iterable, fresh, onError)))
})

class StreamIterator<A, Cap> implements AsyncIterableIterator<A, Cap> {
  private readonly reader: BackgroundReader<A>
  private readonly fibers = new FiberGroup()
  private started = false
  private closed: Promise<void> | undefined = undefined
  private readonly consumer = { depth: 0, pace: paceOf(Context.empty()) }
  /** Calls of `next` take turns: how many are under way, and the last of them. */
  private pending = 0
  private previous: Promise<unknown> = Promise.resolve()

  constructor(node: Node<A, Cap>) {
    this.reader = new BackgroundReader(node)
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  next(): Promise<IteratorResult<A, Cap>> {
    const machine = this.reader.machine
    if (this.pending++ === 0 && this.closed === undefined && this.started) {
      // An element that needs no Effect needs no fiber either.
      const atHand = this.reader.poll(this.consumer) && machine.status === "output"
      if (atHand && this.closed === undefined)
        return (this.pending--, Promise.resolve({ done: false, value: machine.take<A>() }))
    }
    const pull = (): Promise<IteratorResult<A, Cap>> => this.pull()
    return (this.previous = this.previous.then(pull, pull))
  }

  private async pull(): Promise<IteratorResult<A, Cap>> {
    try {
      return await this.answer()
    } finally {
      this.pending--
    }
  }

  private async answer(): Promise<IteratorResult<A, Cap>> {
    const machine = this.reader.machine
    if (this.closed === undefined) {
      if (!this.started) Effect.runFork(this.fibers.fork(this.reader.work()))
      this.started = true
      await new Promise<void>((resolve) => this.reader.request(resolve))
    }
    // As with a generator that was closed, there is no cap to give.
    if (this.closed !== undefined) return { done: true, value: undefined as Cap }
    if (machine.status === "output") return { done: false, value: machine.take<A>() }
    await this.close()
    if (machine.status === "failed") throw Cause.squash(machine.result as Failure)
    return { done: true, value: machine.result as Cap }
  }

  private close(): Promise<void> {
    this.reader.abandon()
    // A callback of the stream may be the caller, and the machine cannot be closed while it runs.
    return (this.closed ??= Promise.resolve().then(() => Effect.runPromise(this.fibers.close())))
  }

  async return(value?: Cap | PromiseLike<Cap>): Promise<IteratorResult<A, Cap>> {
    await this.close()
    return { done: true, value: (await value) as Cap }
  }

  async throw(error?: unknown): Promise<never> {
    await this.close()
    throw error
  }
}

/**
 * The stream as an async iterable whose iterator returns the cap and throws the error. It makes an element only when
 * asked. `return()` interrupts a pending pull, which resolves as done, and waits for the finalizers.
 *
 * ```ts
 * const iterator = CappedStream.toAsyncIterable(CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end")))[Symbol.asyncIterator]()
 * await iterator.next() // => { done: false, value: 1 }
 * await iterator.next() // => { done: true, value: "end" }
 * ```
 */
export const toAsyncIterable = <A, Cap, E>(self: CappedStream<A, Cap, E>): AsyncIterable<A, Cap> => {
  const node = unwrap(self)
  return { [Symbol.asyncIterator]: () => new StreamIterator(node) }
}

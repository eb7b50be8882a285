// A job's life in one process: from waiting for its turn, through its elements, to its ending.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as ErrorReporter from "effect/ErrorReporter"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import * as CappedStream from "../../CappedStream.ts"
import { printable } from "../../printable.ts"
import { randomId } from "../../randomId.ts"
import { Stopped } from "../../Stopped.ts"
import type { Bell } from "../bell.ts"
import type { JobError } from "../error.ts"
import {
  backOff,
  type Ending,
  lastElement,
  type Request,
  type Row,
  type Store,
  type StoreError
} from "../store/store.ts"
import { Batcher } from "./batcher.ts"
import type { Implementation } from "./implementation.ts"

/** How often a job may begin with no new element, before it is taken for what kills its process. */
const maxTries = 4

/** One attempt at a run, as its process sees it. */
export interface Attempt {
  readonly run: string
  readonly job: Implementation
  readonly store: Store
  readonly bell: Bell
  /** Whether the run is still this process's to begin. */
  readonly held: () => boolean
  /** Gets the reason of a stop. */
  readonly stop: Deferred.Deferred<string>
  /** Whether it has left the queue, and so may have done work. */
  begun: boolean
}

/** The store has refused a write, as another attempt has taken over. */
class Replaced {
  readonly _tag = "Replaced"
}

type Outcome = readonly [state: Row["state"], ending: Ending]

const failed = (kind: "Lost" | "Died" | "Schema"): Outcome => ["Failed", { kind, value: "null" }]

/** A store that is down holds the job back, for as long as it takes. */
const patiently = <A>(effect: Effect.Effect<A, StoreError>): Effect.Effect<A> =>
  Effect.catch(effect, ({ cause }) =>
    Effect.andThen(Effect.logWarning("A job waits for its store", cause), Effect.orDie(Effect.retry(effect, backOff)))
  )

const died = (cause: Cause.Cause<unknown>): Effect.Effect<Outcome> =>
  Effect.logError("A job died", cause).pipe(Effect.andThen(ErrorReporter.report(cause)), Effect.as(failed("Died")))

/** The writes of an attempt that has claimed its run. */
interface Writer {
  readonly append: (elements: ReadonlyArray<string>) => Effect.Effect<void, Replaced>
  readonly end: (outcome: Outcome) => Effect.Effect<void, Replaced>
  /** Leaves the run to the next attempt, if there can be one. */
  readonly leave: Effect.Effect<void, Replaced>
  /** How far the stored elements go. */
  readonly snapshot: (id: string) => Effect.Effect<CappedStream.Snapshot<unknown>, JobError>
}

const writerOf = ({ bell, job, run, store }: Attempt, row: Row): Writer => {
  const attempt = row.attempt!
  let { count, oldest } = row
  const checked = (write: Effect.Effect<boolean, StoreError>): Effect.Effect<void, Replaced> =>
    Effect.flatMap(patiently(write), (written) => (bell.ring(run), written ? Effect.void : Effect.fail(new Replaced())))
  const end = ([state, ending]: Outcome): Effect.Effect<void, Replaced> =>
    Effect.flatMap(Clock.currentTimeMillis, (now) =>
      checked(store.end(run, attempt, state, ending, now + job.retentionMillis))
    )
  return {
    end,
    append: Effect.fnUntraced(function* (elements: ReadonlyArray<string>) {
      oldest = Math.max(oldest, count + elements.length - job.keep)
      yield* checked(store.append(run, attempt, { position: count, elements }, oldest))
      count += elements.length
    }),
    snapshot: Effect.fnUntraced(function* (id: string) {
      const text = yield* patiently(lastElement(store, { run, count }))
      return { count, last: text === undefined ? Option.none() : Option.some(yield* job.kind.element.read(text, id)) }
    }),
    leave: job.resume === undefined ? end(failed("Lost")) : patiently(store.release(run, attempt))
  }
}

/** Runs the stream until it ends or is stopped, and stores its elements. It has no outcome if it was interrupted. */
const produce = Effect.fnUntraced(function* (
  { job: { kind }, stop }: Attempt,
  writer: Writer,
  make: () => CappedStream.CappedStream<unknown, unknown, unknown, Scope.Scope>
) {
  const batcher = new Batcher()
  const writing = yield* Effect.forkScoped(batcher.drain(writer.append))
  const flush = Effect.andThen(batcher.close, Fiber.join(writing))
  // At a shutdown or a move, what was made is stored too, unless the store is away.
  yield* Effect.addFinalizer((exit) =>
    Exit.isSuccess(exit)
      ? Effect.void
      : Effect.andThen(flush, writer.leave).pipe(Effect.interruptible, Effect.timeout("2 seconds"), Effect.ignore)
  )
  const producing = yield* CappedStream.suspend(make).pipe(
    CappedStream.scoped,
    CappedStream.result,
    CappedStream.runForEach((a) => Effect.flatMapEager(kind.element.write(a), (text) => batcher.add(text))),
    Effect.flatMap((end) =>
      Result.isSuccess(end)
        ? Effect.map(kind.cap.write(end.success), (value): Outcome => ["Done", { kind: "Cap", value }])
        : Effect.map(kind.error.write(end.failure), (value): Outcome => ["Failed", { kind: "Fail", value }])
    ),
    Effect.forkScoped
  )
  yield* Effect.raceAllFirst([Fiber.await(producing), Deferred.await(stop), Fiber.join(writing)])
  const exit = yield* Effect.andThen(Fiber.interrupt(producing), Fiber.await(producing))
  const outcome = Exit.isSuccess(exit)
    ? exit.value
    : Cause.hasInterruptsOnly(exit.cause)
      ? undefined
      : yield* died(exit.cause)
  yield* flush
  return outcome
}, Effect.scoped)

const stopped = Effect.fnUntraced(function* ({ job, stop }: Attempt, writer: Writer, { id, payload }: Request) {
  const { kind, onStop } = job
  const reason = yield* Deferred.await(stop)
  if (onStop === undefined) return ["Stopped", { kind: "Stopped", value: JSON.stringify(reason) }] satisfies Outcome
  const [given, snapshot] = [yield* kind.payload.read(payload, id), yield* writer.snapshot(id)]
  return yield* Effect.suspend(() => onStop(given, new Stopped({ reason, ...snapshot }))).pipe(
    Effect.scoped,
    Effect.flatMap(kind.cap.write),
    Effect.map((value): Outcome => ["Stopped", { kind: "Cap", value }]),
    Effect.catchCause(died)
  )
})

const outcomeOf = Effect.fnUntraced(
  function* (self: Attempt, writer: Writer, request: Request, row: Row, isFirst: boolean) {
    const { execute, kind, resume } = self.job
    const { id } = request
    if (row.tries > maxTries) return failed("Lost")
    if (!Deferred.isDoneUnsafe(self.stop)) {
      if (!isFirst && resume === undefined) return failed("Lost")
      const payload = yield* kind.payload.read(request.payload, id)
      const from = isFirst ? undefined : yield* writer.snapshot(id)
      const make = () => (from === undefined ? execute(payload, { id }) : resume!(payload, { id, ...from }))
      const outcome = yield* produce(self, writer, make)
      // A stream that interrupts itself has been cut off, as one that calls a cluster is at a shutdown.
      if (outcome !== undefined || !Deferred.isDoneUnsafe(self.stop)) return outcome
    }
    return yield* stopped(self, writer, request)
  },
  Effect.catchTag("JobError", (error) => Effect.as(Effect.logError(error.message), failed("Schema")))
)

/** Gives `true` if the run has ended, and `false` if another attempt has to follow, here or elsewhere. */
export const runAttempt: (self: Attempt) => Effect.Effect<boolean> = Effect.fnUntraced(
  function* (self: Attempt) {
    const { job, run, store } = self
    const noteStop = ({ stop }: Row): unknown =>
      stop !== undefined && Deferred.doneUnsafe(self.stop, Exit.succeed(stop))
    // Read before the wait: a process that slept through a takeover must not take the run back.
    const before = yield* patiently(store.get(run))
    if (before === undefined || before.ending !== undefined) return true
    noteStop(before)
    const isFirst = before.attempt === undefined
    if (isFirst || job.resume !== undefined) yield* Effect.raceFirst(Deferred.await(self.stop), job.takePlace)
    const request = yield* patiently(store.request(run))
    if (request === undefined || !self.held()) return false

    self.begun = true
    const row = yield* patiently(store.claim(run, before.attempt, randomId()))
    if (row === undefined) return yield* Effect.fail(new Replaced())
    noteStop(row)
    const writer = writerOf(self, row)
    const outcome = yield* Effect.annotateLogs(outcomeOf(self, writer, request, row, isFirst), {
      job: job.kind.name,
      jobId: printable(request.id)
    })
    if (outcome !== undefined) yield* writer.end(outcome)
    return outcome !== undefined
  },
  Effect.scoped,
  // The pause lets the cluster tell this process whether the run is still its own.
  Effect.catchTag("Replaced", () => Effect.as(Effect.sleep("2 seconds"), false))
)

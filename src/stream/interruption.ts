import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Result from "effect/Result"
import {
  andThen,
  type DemandControl,
  done,
  endOf,
  failCause,
  fromEffect,
  mapCap,
  type Node,
  unit,
  onDemand,
  skip
} from "../engine/index.ts"
import { lastOf } from "../operators/stopping.ts"
import { Stopped } from "../Stopped.ts"
import { type Receiver, withBackgroundReader } from "./fibers/backgroundReader.ts"
import { type CappedStream, operator } from "./model.ts"

interface Rule {
  /** Runs beside the stream. Its value is the reason to stop; its failure is the stream's. */
  readonly trigger?: Effect.Effect<unknown, unknown, unknown>
  /** How long one pull may take. */
  readonly idle?: Duration.Duration
  /** Whether a pull that is pending at the stop still delivers its element. */
  readonly finishPull?: boolean
}

/** The state of one run of a stop, which passes the elements on. */
class Gate<A> implements Receiver<A> {
  /** The stop, once it has been asked for. */
  stop: Exit.Exit<unknown, unknown> | undefined = undefined
  /** Whether a pull is pending that may still deliver its element. */
  pulling = false
  control!: DemandControl<A, never>
  /** Whether it has ended the relay under way. */
  declined = false
  private count = 0
  private last: A | undefined = undefined
  private readonly finishPull: boolean

  constructor(finishPull: boolean) {
    this.finishPull = finishPull
  }

  receive(a: A): boolean {
    // The producer itself may have asked for the stop just now.
    if (this.stop !== undefined && !this.finishPull) return this.decline()
    this.pulling = false
    this.count++
    this.last = a
    return (this.control.receive(a) && this.stop === undefined) || this.decline()
  }

  private decline(): false {
    this.declined = true
    return false
  }

  /** The ending, if it is time for it. */
  stopped(): Node<never, Result.Result<never, Stopped>> | undefined {
    const { count, last, stop } = this
    if (stop === undefined || (this.finishPull && this.pulling)) return undefined
    if (Exit.isFailure(stop)) return failCause(stop.cause)
    return done(Result.fail(new Stopped({ reason: stop.value, count, last: lastOf(count, last) })))
  }
}

const stoppable = <A, Cap>(
  self: Node<A, Cap>,
  { finishPull = false, idle, trigger }: Rule
): Node<A, Result.Result<Cap, Stopped>> =>
  withBackgroundReader(self, (reader, fibers) => {
    const gate = new Gate<A>(finishPull)
    const request = (exit: Exit.Exit<unknown, unknown>): void => {
      gate.stop ??= exit
      if (!finishPull) reader.abandon()
    }
    const answer =
      idle === undefined
        ? reader.ready
        : Effect.timeoutOrElse(reader.ready, {
            duration: idle,
            orElse: () => Effect.succeed(request(Exit.succeed("Idle")))
          })
    // A run that reads ahead hands over its chunk before this wait, so a pull is pending only from here on.
    const wait = fromEffect(
      Effect.suspend(() => ((gate.pulling ||= gate.stop === undefined), gate.pulling ? answer : Effect.void))
    )

    const deliver = onDemand<A, Result.Result<Cap, Stopped>>((control) => {
      const ending = gate.stopped()
      if (ending !== undefined) return control.stop(ending)
      gate.declined = false
      gate.control = control
      if (reader.relay(control.machine, gate)) {
        if (reader.machine.status !== "output") return control.stop(mapCap(endOf<Cap>(reader.machine), Result.succeed))
        gate.receive(reader.machine.take<A>())
        return skip
      }
      if (gate.declined) return skip
      gate.pulling = gate.stop !== undefined
      return control.expand(wait)
    })
    return andThen(
      trigger === undefined ? unit : fromEffect(fibers.fork(Effect.map(Effect.exit(trigger), request))),
      deliver
    )
  })

/**
 * Stops when an Effect succeeds, and cuts a pending pull. The cap is then a failed `Result` of a `Stopped`, whose
 * reason is the Effect's value; otherwise it is a success of the stream's cap. If the Effect fails, so does the stream.
 *
 * ```ts
 * const stream = CappedStream.interruptWhen(CappedStream.concatRight(CappedStream.emit(1), CappedStream.fromEffectCap(Effect.never)), Effect.as(Effect.sleep(5), "bored"))
 * const cap = await Effect.runPromise(CappedStream.runDrain(stream))
 * Result.isFailure(cap) && [cap.failure.reason, cap.failure.last] // => ["bored", Option.some(1)]
 * ```
 */
export const interruptWhen: {
  <Reason, E2, R2>(
    effect: Effect.Effect<Reason, E2, R2>
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
  <A, Cap, E, R, Reason, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    effect: Effect.Effect<Reason, E2, R2>
  ): CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
} = operator(2, (self: Node, trigger: Effect.Effect<unknown, unknown, unknown>) => stoppable(self, { trigger }))

/**
 * `interruptWhen`, but a pending pull finishes and its element, cap or failure is delivered.
 *
 * ```ts
 * const slow = CappedStream.tap(CappedStream.fromCappedList(CappedList.range(1, 9)), () => Effect.sleep(50))
 * const [elements] = await Effect.runPromise(CappedStream.runCollect(CappedStream.haltWhen(slow, Effect.sleep(1))))
 * elements // => [1]
 * ```
 */
export const haltWhen: {
  <Reason, E2, R2>(
    effect: Effect.Effect<Reason, E2, R2>
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
  <A, Cap, E, R, Reason, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    effect: Effect.Effect<Reason, E2, R2>
  ): CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
} = operator(2, (self: Node, trigger: Effect.Effect<unknown, unknown, unknown>) =>
  stoppable(self, { trigger, finishPull: true })
)

/**
 * Stops when the whole run has taken `duration`, also in the middle of synchronous work. The cap is as for
 * `interruptWhen`, with the reason `"Deadline"`.
 *
 * ```ts
 * const cap = await Effect.runPromise(CappedStream.runDrain(CappedStream.deadline(CappedStream.fromCappedList(CappedList.range(1, Infinity)), "20 millis")))
 * Result.isFailure(cap) && cap.failure.reason // => "Deadline"
 * ```
 */
export const deadline: {
  (
    duration: Duration.Input
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, Result.Result<Cap, Stopped<"Deadline", A>>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    duration: Duration.Input
  ): CappedStream<A, Result.Result<Cap, Stopped<"Deadline", A>>, E, R>
} = operator(2, (self: Node, duration: Duration.Input) =>
  stoppable(self, {
    trigger: Effect.as(Duration.toMillis(duration) > 0 ? Effect.sleep(duration) : Effect.void, "Deadline")
  })
)

/**
 * Stops when the wait for one element, or for the cap, has taken `duration`. The consumer's own time does not count.
 * The cap is as for `interruptWhen`, with the reason `"Idle"`.
 *
 * ```ts
 * const cap = await Effect.runPromise(CappedStream.runDrain(CappedStream.idleTimeout(CappedStream.fromEffectCap(Effect.never), "5 millis")))
 * Result.isFailure(cap) && cap.failure.reason // => "Idle"
 * ```
 */
export const idleTimeout: {
  (
    duration: Duration.Input
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Result.Result<Cap, Stopped<"Idle", A>>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    duration: Duration.Input
  ): CappedStream<A, Result.Result<Cap, Stopped<"Idle", A>>, E, R>
} = operator(2, (self: Node, duration: Duration.Input) => stoppable(self, { idle: Duration.fromInputUnsafe(duration) }))

const aborted = (signal: AbortSignal): Effect.Effect<unknown> =>
  Effect.callback((resume) => {
    const onAbort = (): void => resume(Effect.succeed(signal.reason))
    if (signal.aborted) return onAbort()
    signal.addEventListener("abort", onAbort, { once: true })
    return Effect.sync(() => signal.removeEventListener("abort", onAbort))
  })

/**
 * Stops when a signal is aborted; with one that already is, nothing starts. The cap is as for `interruptWhen`, with the
 * signal's reason.
 *
 * ```ts
 * const cap = await Effect.runPromise(CappedStream.runDrain(CappedStream.abortOn(CappedStream.emit(1), AbortSignal.abort("cancelled"))))
 * Result.isFailure(cap) && [cap.failure.reason, cap.failure.count] // => ["cancelled", 0]
 * ```
 */
export const abortOn: {
  (
    signal: AbortSignal
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Result.Result<Cap, Stopped<unknown, A>>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    signal: AbortSignal
  ): CappedStream<A, Result.Result<Cap, Stopped<unknown, A>>, E, R>
} = operator(2, (self: Node, signal: AbortSignal) => stoppable(self, { trigger: aborted(signal) }))

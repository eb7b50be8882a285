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
  onDemand,
  skip,
  unit
} from "../../engine/index.ts"
import { lastOf } from "../../operators/stopping.ts"
import { silence } from "../../silence.ts"
import { Stopped } from "../../Stopped.ts"
import { type Receiver, withBackgroundReader } from "../fibers/backgroundReader.ts"

interface StopOptions {
  /** Runs beside the stream. Its value is the reason to stop; its failure is the stream's. */
  readonly trigger?: Effect.Effect<unknown, unknown, unknown>
  /** How many milliseconds one pull may take. */
  readonly idle?: number
  /** Whether a pull that is pending at the stop still delivers its element. */
  readonly finishPull?: boolean
}

/** The state of one run of a stop, which passes the elements on. */
class StopState<A> implements Receiver<A> {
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

export const stoppable = <A, Cap>(
  self: Node<A, Cap>,
  { finishPull = false, idle, trigger }: StopOptions
): Node<A, Result.Result<Cap, Stopped>> =>
  withBackgroundReader(self, (reader, fibers) => {
    const state = new StopState<A>(finishPull)
    const request = (exit: Exit.Exit<unknown, unknown>): void => {
      state.stop ??= exit
      if (!finishPull) reader.abandon()
    }
    const answer =
      idle === undefined
        ? reader.ready
        : Effect.flatMap(Effect.raceFirst(reader.ready, Effect.as(silence(idle), true)), (isIdle) =>
            isIdle ? Effect.succeed(request(Exit.succeed("Idle"))) : Effect.void
          )
    // A run that reads ahead hands over its chunk before this wait, so a pull is pending only from here on.
    const wait = fromEffect(
      Effect.suspend(() => ((state.pulling ||= state.stop === undefined), state.pulling ? answer : Effect.void))
    )

    const deliver = onDemand<A, Result.Result<Cap, Stopped>>((control) => {
      const ending = state.stopped()
      if (ending !== undefined) return control.stop(ending)
      state.declined = false
      state.control = control
      if (reader.relay(control.machine, state)) {
        if (reader.machine.status !== "output") return control.stop(mapCap(endOf<Cap>(reader.machine), Result.succeed))
        state.receive(reader.machine.take<A>())
        return skip
      }
      if (state.declined) return skip
      state.pulling = state.stop !== undefined
      return control.expand(wait)
    })
    return andThen(
      trigger === undefined ? unit : fromEffect(fibers.fork(Effect.map(Effect.exit(trigger), request))),
      deliver
    )
  })

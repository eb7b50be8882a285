import * as Cause from "effect/Cause"
import * as Hash from "effect/Hash"
import * as Result from "effect/Result"
import type * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import * as Frame from "../Frame.ts"
import type { Counted } from "./declaration.ts"

/** What a caller does when the handler starts over, as it does when a cluster moves the call to another runner. */
export interface CallOptions {
  /**
   * `"fail"`, the default, fails with a `FrameError` whose reason is `CountMismatch`. `"skip"` skips as many
   * elements as were delivered, and fails in the same way if their `Hash` says that they are not the same ones.
   */
  readonly onRestart?: "fail" | "skip" | undefined
}

/** Tells, in constant memory, whether a handler that started over has made the delivered elements again. */
class RestartCheck {
  private delivered = 0
  /** The run that is being passed over. */
  private repeat: { count: number; hash: number } | undefined = undefined

  onDelivered(a: unknown): void {
    this.delivered = Hash.combine(this.delivered, Hash.hash(a))
  }

  onSkipped(a: unknown, position: number): void {
    if (position === 0) this.repeat = { count: 0, hash: 0 }
    if (position === this.repeat?.count)
      this.repeat = { count: position + 1, hash: Hash.combine(this.repeat.hash, Hash.hash(a)) }
  }

  /** Whether the handler may go on from `count`, the number of elements delivered. */
  agrees(count: number): boolean {
    const { repeat } = this
    this.repeat = undefined
    return repeat === undefined || (repeat.count === count && repeat.hash === this.delivered)
  }
}

type CallEnd = "ended" | "interrupted"
type CallResult<Cap> = Result.Result<Cap, Frame.FrameError>

const frameReader = <A, Cap>(
  options: CallOptions | undefined
): CappedStream.CapTransformer<Counted<A, Cap>, CallEnd, A, CallResult<Cap>, CallResult<Cap>> => {
  const restarts = options?.onRestart === "skip" ? new RestartCheck() : undefined
  let count = 0
  // The cap waits for the end of the call: to stop at its frame would interrupt what the server still has to do.
  let latest: Counted<A, Cap> | undefined
  const failure = (reason: Frame.FrameError["reason"], detail?: string): CallResult<Cap> =>
    Result.fail(new Frame.FrameError({ reason, count, ...(detail === undefined ? {} : { detail }) }))

  return {
    onElement(frame, emit) {
      latest = frame
      if (restarts !== undefined && frame._tag === "Next" && frame.count < count)
        return restarts.onSkipped(frame.value, frame.count)
      if (frame.count !== count) return Frame.cap(failure("CountMismatch", `the handler went on from ${frame.count}`))
      if (restarts?.agrees(count) === false)
        return Frame.cap(failure("CountMismatch", "the handler started over with other elements"))
      if (frame._tag === "Cap") return
      count++
      restarts?.onDelivered(frame.value)
      emit(frame.value)
    },
    onCap(end) {
      if (latest?._tag !== "Cap") return failure("Truncated")
      return end === "ended"
        ? Result.succeed(latest.value)
        : failure("Truncated", "the call was interrupted after its cap")
    }
  }
}

/** The elements and the cap in the frames of a call. */
export const fromCounted = <A, Cap, E, R>(
  frames: CappedStream.CappedStream<Counted<A, Cap>, unknown, E, R>,
  options: CallOptions | undefined
): CappedStream.CappedStream<A, Cap, E | Frame.FrameError, R> =>
  frames.pipe(
    CappedStream.mapCap((): CallEnd => "ended"),
    // The caller's own interruption closes the source instead of failing it, so this one is the server's.
    CappedStream.catchCause((cause) =>
      Cause.hasInterruptsOnly(cause) ? CappedStream.cap<CallEnd>("interrupted") : CappedStream.failCause(cause)
    ),
    CappedStream.via(() => frameReader<A, Cap>(options)),
    CappedStream.unwrapResult
  )

/**
 * Reads what a client's method returns as a `CappedStream`. The handler's cap comes once the call has ended, so a
 * middleware that fails after the handler fails the stream. A call that ends without its cap, or that the server
 * interrupts, fails with a `FrameError` whose reason is `Truncated`. See `make` for an example.
 */
export const call = <A, Cap, E, R>(
  frames: Stream.Stream<Counted<A, Cap>, E, R>,
  options?: CallOptions
): CappedStream.CappedStream<A, Cap, E | Frame.FrameError, R> => fromCounted(CappedStream.fromStream(frames), options)

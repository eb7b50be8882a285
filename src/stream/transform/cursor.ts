import * as Effect from "effect/Effect"
import type { Option } from "effect/Option"
import {
  andThen,
  mapCap,
  paceOf,
  pollOr,
  type Skip,
  run,
  withNode,
  endOf,
  ensure,
  fromEffect,
  type Node,
  onDemand,
  skip,
  suspend,
  unit
} from "../../engine/index.ts"
import * as Frame from "../../Frame.ts"
import * as Stopping from "../../operators/stopping.ts"
import type { BackgroundReader, Consumer } from "../fibers/backgroundReader.ts"

/** Reads of one source that each go on where the last one stopped. */
export interface Cursor<A, Cap> {
  readonly next: Effect.Effect<Frame.Frame<A, Cap>, unknown>
  readonly peek: Effect.Effect<Frame.Frame<A, Cap>, unknown>
  readonly rest: Node<A, Cap>
  readonly takeWhile: (predicate: (a: A, index: number) => boolean) => Node<A, Option<Cap>>
  readonly unread: (...elements: ReadonlyArray<A>) => Effect.Effect<void>
}

/** Gives `use` a cursor on `reader`, which refuses reads once its node has ended. */
export const withCursor = <A, Cap, B, Cap2>(
  reader: BackgroundReader<A>,
  use: (cursor: Cursor<A, Cap>) => Node<B, Cap2>
): Node<B, Cap2> => {
  const source = reader.machine
  /** The elements that were put back. The last is read first. */
  const returned: Array<A> = []
  let waiting = false
  let closed = false

  const checkRead = (): void => {
    if (closed) throw new Error("The input of CappedStream.transform was read after its stream had ended")
    if (waiting) throw new Error("The input of CappedStream.transform was read by two fibers at once")
  }
  const stopWaiting = Effect.sync(() => void (waiting = false))
  const wait = fromEffect(
    Effect.callback<void>((resume) => {
      checkRead()
      waiting = true
      reader.request(() => ((waiting = false), resume(Effect.void)))
      return stopWaiting
    })
  )

  const read = (consume: boolean): Effect.Effect<Frame.Frame<A, Cap>, unknown> => {
    const poll = (consumer: Consumer): Frame.Next<A> | Skip => {
      checkRead()
      if (returned.length > 0) return Frame.next(consume ? returned.pop()! : returned[returned.length - 1])
      if (!reader.poll(consumer) || source.status !== "output") return skip
      return Frame.next(consume ? source.take<A>() : (source.result as A))
    }
    const node: Node<never, Frame.Frame<A, Cap>> = pollOr<Frame.Frame<A, Cap>>(
      poll,
      suspend(() =>
        source.status === "done" || source.status === "failed"
          ? mapCap(endOf<Cap>(source), Frame.cap)
          : andThen(wait, node)
      )
    )
    const inFull = run(node)
    const effect = Effect.withFiber((fiber) => {
      const frame = poll({ depth: 0, pace: paceOf(fiber.context) })
      return frame === skip ? inFull : Effect.succeed(frame)
    })
    return withNode(effect, node)
  }

  const rest = onDemand<A, Cap>((control) => {
    checkRead()
    if (returned.length > 0) return returned.pop()!
    if (reader.relay(control.machine, control))
      return source.status === "output" ? source.take<A>() : control.stop(endOf(source))
    return control.diverted ? skip : control.expand(wait)
  })

  // An element is put back before its test, so that it also stays unread if the test throws.
  const takeWhile: Cursor<A, Cap>["takeWhile"] = (predicate) =>
    Stopping.takeWhile(rest, (a, index) => (returned.push(a), predicate(a, index) && (returned.pop(), true)))

  const unread: Cursor<A, Cap>["unread"] = (...elements) => {
    const putBack = (): void => {
      checkRead()
      for (let i = elements.length - 1; i >= 0; i--) returned.push(elements[i])
    }
    return withNode(Effect.sync(putBack), pollOr(putBack, unit))
  }

  return ensure(
    suspend(() => use({ next: read(true), peek: read(false), rest, takeWhile, unread })),
    () => {
      closed = true
      reader.abandon()
      return unit
    }
  )
}

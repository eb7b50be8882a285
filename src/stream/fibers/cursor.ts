import * as Effect from "effect/Effect"
import {
  andThen,
  paceOf,
  run,
  withNode,
  endOf,
  ensure,
  type Failure,
  fromEffect,
  type Node,
  onDemand,
  skip,
  suspend,
  unit
} from "../../engine/index.ts"
import * as Frame from "../../Frame.ts"
import type { BackgroundReader } from "./backgroundReader.ts"

/** Reads of one source that each go on where the last one stopped. */
export interface Cursor<A, Cap> {
  readonly next: Effect.Effect<Frame.Frame<A, Cap>, unknown>
  readonly peek: Effect.Effect<Frame.Frame<A, Cap>, unknown>
  readonly rest: Node<A, Cap>
}

/** Gives `use` a cursor on `reader`, which refuses reads once its node has ended. */
export const withCursor = <A, Cap, B, Cap2>(
  reader: BackgroundReader<A>,
  use: (cursor: Cursor<A, Cap>) => Node<B, Cap2>
): Node<B, Cap2> => {
  const source = reader.machine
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
    const element = (): Frame.Next<A> => Frame.next(consume ? source.take<A>() : (source.result as A))
    const node: Node<never, Frame.Frame<A, Cap>> = {
      enter: (machine) => {
        checkRead()
        if (!reader.poll(machine)) machine.enter(andThen(wait, node))
        else if (source.status === "output") machine.cap(element())
        else if (source.status === "done") machine.cap(Frame.cap(source.result))
        else machine.fail(source.result as Failure)
      }
    }
    const inFull = run(node)
    const effect = Effect.withFiber((fiber) => {
      checkRead()
      const atHand = reader.poll({ depth: 0, pace: paceOf(fiber.context) }) && source.status === "output"
      return atHand ? Effect.succeed(element()) : inFull
    })
    return withNode(effect, node)
  }

  const rest = onDemand<A, Cap>((control) => {
    checkRead()
    let wanted = true
    if (reader.relay(control.machine, (a) => (wanted = control.feed(a))))
      return source.status === "output" ? source.take<A>() : control.stop(endOf(source))
    return wanted ? control.expand(wait) : skip
  })

  return ensure(
    suspend(() => use({ next: read(true), peek: read(false), rest })),
    () => {
      closed = true
      reader.abandon()
      return unit
    }
  )
}

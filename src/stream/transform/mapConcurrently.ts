import type { Context } from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { bind, expectEffect, endOf, failCause, fromEffect, map, type Node, onDemand } from "../../engine/index.ts"
import { type BackgroundReader, withBackgroundReader } from "../fibers/backgroundReader.ts"
import { type FiberGroup, withFiberGroup } from "../fibers/fiberGroup.ts"
import { Fifo } from "../fibers/fifo.ts"
import { wakeUp } from "../fibers/wakeUp.ts"

type AnyEffect<B> = Effect.Effect<B, unknown, unknown>

interface Call<B> {
  exit: Exit.Exit<B, unknown> | undefined
}

/** The consumer starts the calls itself for as long as the source needs no waiting, which saves a switch of fibers. */
const results = <B, Cap>(
  effects: BackgroundReader<AnyEffect<B>>,
  fibers: FiberGroup,
  context: Context<never>,
  limit: number,
  unordered: boolean
): Node<B, Cap> => {
  /** In the order of delivery: a call joins it as it starts or, if `unordered`, as it ends. */
  const queue = new Fifo<Call<B>>()
  /** How many calls have started and are not delivered yet. */
  let open = 0
  let reading = false
  /** Once a call has failed, the results of any more would never be delivered. */
  let failed = false
  let ending: Node<never, Cap> | undefined
  let wakeConsumer: (() => void) | undefined

  const isReady = (): boolean => (queue.size > 0 ? queue.peek().exit !== undefined : open === 0 && ending !== undefined)
  const notify = (): void => {
    const wake = wakeConsumer
    if (wake === undefined || !isReady()) return
    wakeConsumer = undefined
    wakeUp(wake)
  }
  const ready = fromEffect(Effect.callback<void>((resume) => ((wakeConsumer = () => resume(Effect.void)), notify())))

  const mayStart = (): boolean => open < limit && !failed && !fibers.isHalted
  const hasRoom = (): boolean => mayStart() && ending === undefined && !reading
  const start = (effect: AnyEffect<B>): boolean => {
    if (failed) return false
    const call: Call<B> = { exit: undefined }
    open++
    if (!unordered) queue.push(call)
    fibers.start(context, effect, (exit) => {
      call.exit = exit
      failed ||= Exit.isFailure(exit)
      if (unordered) queue.push(call)
      if (!fibers.isHalted) notify()
    })
    return mayStart()
  }
  const starter = { receive: start }
  const takeAnswer = (): void => {
    if (effects.machine.status === "output") start(effects.machine.take())
    else ending = endOf(effects.machine)
  }
  const readInBackground = (): void => {
    reading = true
    effects.request(() => {
      // A call that ends at once wakes the consumer, who must not read meanwhile.
      takeAnswer()
      reading = false
      if (hasRoom()) readInBackground()
      notify()
    })
  }

  return onDemand<B, Cap>((control) => {
    const exit = queue.size > 0 && queue.peek().exit !== undefined ? queue.shift().exit : undefined
    if (exit !== undefined && Exit.isFailure(exit)) return control.stop(failCause(exit.cause))
    if (exit !== undefined) open--
    if (hasRoom() && effects.relay(control.machine, starter)) takeAnswer()
    if (hasRoom()) readInBackground()
    if (exit !== undefined) return exit.value
    return open === 0 && ending !== undefined ? control.stop(ending) : control.expand(ready)
  })
}

/** A callback that throws is a call that fails, and not the end of the source, which would wait for all calls. */
const effectFor = <A, B>(f: (a: A, index: number) => AnyEffect<B>, a: A, index: number): AnyEffect<B> => {
  try {
    return expectEffect(f(a, index))
  } catch (defect) {
    return Effect.die(defect)
  }
}

/** `mapEffect` with up to `limit` Effects running or waiting for their turn. The source's ending comes last. */
export const mapConcurrently = <A, Cap, B>(
  source: Node<A, Cap>,
  f: (a: A, index: number) => AnyEffect<B>,
  limit: number,
  unordered: boolean
): Node<B, Cap> =>
  // The calls are interrupted before the reader of their source closes, as they may be using its resources.
  withBackgroundReader(
    map(source, (a, index) => effectFor(f, a, index)),
    (effects) =>
      withFiberGroup((fibers) =>
        bind(fromEffect(Effect.context<never>()), (context) =>
          results<B, Cap>(effects, fibers, context, limit, unordered)
        )
      )
  )

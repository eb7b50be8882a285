import type { Context } from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { bind, checked, endOf, failCause, fromEffect, map, type Node, onDemand } from "../../engine/index.ts"
import { type BackgroundReader, withBackgroundReader } from "../fibers/backgroundReader.ts"
import { type FiberGroup, withFiberGroup } from "../fibers/fiberGroup.ts"
import { Fifo } from "../fibers/fifo.ts"
import { wakeUp } from "../fibers/wakeUp.ts"

type Task<B> = Effect.Effect<B, unknown, unknown>

interface Job<B> {
  exit: Exit.Exit<B, unknown> | undefined
}

/** The consumer starts the jobs itself for as long as the source needs no waiting, which saves a switch of fibers. */
const results = <B, Cap>(
  tasks: BackgroundReader<Task<B>>,
  fibers: FiberGroup,
  context: Context<never>,
  limit: number,
  unordered: boolean
): Node<B, Cap> => {
  /** In the order of delivery: a job joins it as it starts or, if `unordered`, as it ends. */
  const line = new Fifo<Job<B>>()
  /** How many jobs have started and are not delivered yet. */
  let open = 0
  let reading = false
  /** Once a job has failed, the results of any more would never be delivered. */
  let failed = false
  let ending: Node<never, Cap> | undefined
  let wakeConsumer: (() => void) | undefined

  const isReady = (): boolean => (line.size > 0 ? line.peek().exit !== undefined : open === 0 && ending !== undefined)
  const notify = (): void => {
    const wake = wakeConsumer
    if (wake === undefined || !isReady()) return
    wakeConsumer = undefined
    wakeUp(wake)
  }
  const ready = fromEffect(Effect.callback<void>((resume) => ((wakeConsumer = () => resume(Effect.void)), notify())))

  const mayStart = (): boolean => open < limit && !failed && !fibers.isHalted
  const hasRoom = (): boolean => mayStart() && ending === undefined && !reading
  const start = (task: Task<B>): boolean => {
    if (failed) return false
    const job: Job<B> = { exit: undefined }
    open++
    if (!unordered) line.push(job)
    fibers.start(context, task, (exit) => {
      job.exit = exit
      failed ||= Exit.isFailure(exit)
      if (unordered) line.push(job)
      if (!fibers.isHalted) notify()
    })
    return mayStart()
  }
  const starter = { receive: start }
  const takeAnswer = (): void => {
    if (tasks.machine.status === "output") start(tasks.machine.take())
    else ending = endOf(tasks.machine)
  }
  const readInBackground = (): void => {
    reading = true
    tasks.request(() => {
      // A job that ends at once wakes the consumer, who must not read meanwhile.
      takeAnswer()
      reading = false
      if (hasRoom()) readInBackground()
      notify()
    })
  }

  return onDemand<B, Cap>((control) => {
    const exit = line.size > 0 && line.peek().exit !== undefined ? line.shift().exit : undefined
    if (exit !== undefined && Exit.isFailure(exit)) return control.stop(failCause(exit.cause))
    if (exit !== undefined) open--
    if (hasRoom() && tasks.relay(control.machine, starter)) takeAnswer()
    if (hasRoom()) readInBackground()
    if (exit !== undefined) return exit.value
    return open === 0 && ending !== undefined ? control.stop(ending) : control.expand(ready)
  })
}

/** A callback that throws is a job that fails, and not the end of the source, which would wait for all jobs. */
const taskFor = <A, B>(f: (a: A, index: number) => Task<B>, a: A, index: number): Task<B> => {
  try {
    return checked(f(a, index))
  } catch (defect) {
    return Effect.die(defect)
  }
}

/** `mapEffect` with up to `limit` Effects running or waiting for their turn. The source's ending comes last. */
export const mapConcurrently = <A, Cap, B>(
  source: Node<A, Cap>,
  f: (a: A, index: number) => Task<B>,
  limit: number,
  unordered: boolean
): Node<B, Cap> =>
  // The jobs are dismissed before the reader of their source, whose resources they may be using.
  withBackgroundReader(
    map(source, (a, index) => taskFor(f, a, index)),
    (tasks) =>
      withFiberGroup((fibers) =>
        bind(fromEffect(Effect.context<never>()), (context) =>
          results<B, Cap>(tasks, fibers, context, limit, unordered)
        )
      )
  )

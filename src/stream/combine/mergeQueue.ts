import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import {
  ArrayNode,
  Batch,
  drive,
  exitOf,
  fromArray,
  fromEffect,
  gather,
  Machine,
  maxChunk,
  type Node,
  RangeNode,
  onDemand,
  closingAfter
} from "../../engine/index.ts"
import { toCount } from "../../operators/arguments.ts"
import { flatMap } from "../../operators/joining.ts"
import { Signal } from "../fibers/signal.ts"
import { wrap } from "../model.ts"

const firstChunk = 16
const grown = (size: number): number => Math.min(2 * size, maxChunk)
/** How many chunks a producer may leave before it waits. One that waits for each element makes chunks of one. */
const maxChunksAhead = 16

/**
 * Where several fibers leave chunks for one consumer. A producer puts its chunk in before it waits, so nothing that
 * was made is lost when it is interrupted; a `Queue` would drop it.
 */
export class MergeQueue<A, Cap> {
  private chunks: Array<Node<A>> = []
  /** How many times the consumer has emptied `chunks`. */
  private rounds = 0
  private ending: Node<never, Cap> | undefined = undefined
  private readonly filled = new Signal()
  private readonly emptied = new Signal()
  /** How many elements a producer may leave before it waits, where the user has said so. */
  private readonly bufferSize: number | undefined

  constructor(bufferSize?: number) {
    this.bufferSize = bufferSize === undefined ? undefined : Math.max(1, toCount(bufferSize))
  }

  /** Reading `chunk` must run no user code. */
  put(chunk: Node<A>): void {
    if (this.ending !== undefined) return
    this.chunks.push(chunk)
    this.filled.fire()
  }

  /** Says what follows the elements put in so far. The first call counts. */
  end(ending: Node<never, Cap>): void {
    this.ending ??= ending
    this.filled.fire()
  }

  /** Waits until the consumer has taken what is there now. */
  taken(): Effect.Effect<void> {
    return this.chunks.length === 0 && this.ending === undefined ? Effect.void : this.emptied.next()
  }

  /**
   * Runs a producer into the queue, and gives its cap. Each producer has its own allowance for a round, so none can
   * crowd out another. Without a `bufferSize`, its chunks double whenever it fills one without waiting.
   */
  feed<C>(producer: Node<A, C>): Effect.Effect<C, unknown> {
    // These two need no machine: an array's elements are all made already, and a range's need no making. Their caps are
    // void.
    if (producer instanceof ArrayNode) return Effect.sync(() => this.put(producer) as C)
    if (producer instanceof RangeNode) return this.feedRange(producer, firstChunk) as Effect.Effect<C>
    const { bufferSize } = this
    const allowance = bufferSize ?? maxChunksAhead
    const chunk = new Batch<A>(Math.min(bufferSize ?? firstChunk, maxChunk))
    const machine = new Machine(gather(producer, chunk))
    let round = this.rounds
    // What it has put in during this round: elements under a `bufferSize`, and otherwise chunks.
    let ahead = 0
    const feeding: Effect.Effect<C, unknown> = drive(machine, () => {
      if (round !== this.rounds) [round, ahead] = [this.rounds, 0]
      if (chunk.size > 0) {
        ahead += bufferSize === undefined ? 1 : chunk.size
        this.put(fromArray(chunk.take()))
      }
      if (machine.status === "output") {
        machine.take()
        if (bufferSize === undefined) [ahead, chunk.limit] = [allowance, grown(chunk.limit)]
      } else if (machine.answered) {
        return exitOf<C, unknown>(machine)
      }
      const waits = ahead >= allowance
      if (waits) ahead = 0
      if (bufferSize !== undefined) chunk.limit = Math.min(bufferSize - ahead, maxChunk)
      return waits ? Effect.andThen(this.taken(), feeding) : undefined
    })
    return closingAfter(machine, feeding)
  }

  private feedRange(range: RangeNode, size: number): Effect.Effect<void> {
    return Effect.suspend(() => {
      const [chunk, rest] = range.splitAt(size)
      this.put(chunk)
      return rest === undefined ? Effect.void : Effect.andThen(this.taken(), this.feedRange(rest, grown(size)))
    })
  }

  read(): Node<A, Cap> {
    const rounds = onDemand<Array<Node<A>>, Cap>((control) => {
      const chunks = this.chunks
      if (chunks.length === 0)
        return this.ending === undefined ? control.expand(fromEffect(this.filled.next())) : control.stop(this.ending)
      this.chunks = []
      this.rounds++
      this.emptied.fire()
      return chunks
    })
    return flatMap<Node<A>, Cap, A>(flatMap(rounds, identity), wrap)
  }
}

// An Effect service whose method pages through a source and ends in a resume cursor, and three callers.
// Run it with `npm run service`.
import { CappedStream } from "capped-list"
import { Console, Context, Effect, Layer, Result, Stream } from "effect"

interface Order {
  readonly id: number
  readonly total: number
}

/** Where the next call should go on. */
interface Cursor {
  readonly after: number
}

class Orders extends Context.Service<
  Orders,
  { readonly since: (cursor: Cursor) => CappedStream.CappedStream<Order, Cursor> }
>()("Orders") {
  /**
   * Ten orders in pages of four. Like many real sources, it is sometimes slow: the page after order 8 takes a second.
   */
  static readonly layer: Layer.Layer<Orders> = Layer.sync(Orders, () => {
    const table = Array.from({ length: 10 }, (_, i): Order => ({ id: i + 1, total: 10 * (i + 1) }))
    const fetchPage = ({ after }: Cursor): Effect.Effect<ReadonlyArray<Order>> =>
      Effect.delay(Effect.succeed(table.slice(after, after + 4)), after === 8 ? "1 second" : "1 milli")

    return {
      since: (start) =>
        CappedStream.paginate(start, (cursor) =>
          Effect.map(fetchPage(cursor), (page) => {
            const last = page.at(-1)
            return last === undefined ? Result.fail(cursor) : Result.succeed([page, { after: last.id }])
          })
        )
    }
  })
}

const program = Effect.gen(function* () {
  const orders = yield* Orders
  const all = orders.since({ after: 0 })

  const [rest, cursor] = yield* CappedStream.runCollect(orders.since({ after: 7 }))
  yield* Console.log(`to the end: ${rest.length} orders, resume after ${cursor.after}`)

  // Only the first page is fetched. The cap's type says that the cursor may not have been reached.
  const [some, maybeCursor] = yield* all.pipe(CappedStream.take(3), CappedStream.runCollect)
  yield* Console.log(`take: ${some.length} orders, cursor ${maybeCursor._tag}`)

  // A deadline is a value, and says how far the run came.
  const outcome = yield* all.pipe(CappedStream.deadline("500 millis"), CappedStream.runDrain)
  yield* Console.log(`deadline: ${Result.isSuccess(outcome) ? "met" : outcome.failure.message}`)

  // Plain Stream code in the middle, with the cursor kept.
  const large = (stream: Stream.Stream<Order>): Stream.Stream<Order> =>
    Stream.filter(stream, (order) => order.total > 70)
  const [found, end] = yield* orders.since({ after: 3 }).pipe(CappedStream.through(large), CappedStream.runCollect)
  yield* Console.log(`through: orders ${found.map((order) => order.id).join(", ")}, cursor ${end._tag}`)

  // Or hand it over for good.
  const revenue = yield* Stream.runSum(
    Stream.map(CappedStream.toStream(orders.since({ after: 3 })), (order) => order.total)
  )
  yield* Console.log(`toStream: revenue ${revenue}`)
})

await Effect.runPromise(Effect.provide(program, Orders.layer))

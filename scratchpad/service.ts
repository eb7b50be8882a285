// An Effect service whose method pages through a source and ends in a resume cursor. A server offers it as an `HttpApi`
// endpoint, and its callers have the same service over that connection. Run it with `npm run service`.
import { createServer } from "node:http"
import { NodeHttpServer } from "@effect/platform-node"
import { CappedHttp, CappedStream } from "capped-list"
import { Console, Context, Data, Effect, Layer, Result, Schema, Stream } from "effect"
import { FetchHttpClient, HttpRouter, HttpServer } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiClient, HttpApiGroup } from "effect/http-api"

const Order = Schema.Struct({ id: Schema.Int, total: Schema.Int })
type Order = typeof Order.Type

/** Where the next call should go on. */
const Cursor = Schema.Struct({ after: Schema.Natural })
type Cursor = typeof Cursor.Type

class Unavailable extends Data.TaggedError("Unavailable")<{ readonly cause: unknown }> {}

class Orders extends Context.Service<
  Orders,
  { readonly since: (cursor: Cursor) => CappedStream.CappedStream<Order, Cursor, Unavailable> }
>()("Orders") {}

// What both sides import.
const Since = CappedHttp.endpoint("since", "/orders", { query: Cursor, stream: { element: Order, cap: Cursor } })
const Api = HttpApi.make("shop").add(HttpApiGroup.make("orders").add(Since))

const table = Array.from({ length: 10 }, (_, i): Order => ({ id: i + 1, total: 10 * (i + 1) }))

/** Pages of four. Like many real sources, it is sometimes slow: the page after order 8 takes a second. */
const fetchPage = ({ after }: Cursor): Effect.Effect<ReadonlyArray<Order>> =>
  Effect.delay(Effect.succeed(table.slice(after, after + 4)), after === 8 ? "1 second" : "1 milli")

const ordersSince = (start: Cursor): CappedStream.CappedStream<Order, Cursor> =>
  CappedStream.paginate(start, (cursor) =>
    Effect.map(fetchPage(cursor), (page) => {
      const last = page.at(-1)
      return last === undefined ? Result.fail(cursor) : Result.succeed([page, { after: last.id }])
    })
  )

// The source is a function of the client's position, so a call that loses its connection goes on where it was.
const since = CappedHttp.handler(
  Since,
  ({ query }) =>
    (position) =>
      CappedStream.drop(ordersSince(query), position)
)

const Server = HttpApiBuilder.layer(Api).pipe(
  Layer.provide(HttpApiBuilder.group(Api, "orders", (handlers) => handlers.handle("since", since))),
  (routes) => HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }),
  Layer.provideMerge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0, gracefulShutdownTimeout: 0 }))
)

const RemoteOrders = Layer.effect(
  Orders,
  Effect.gen(function* () {
    const client = yield* HttpServer.addressFormattedWith((baseUrl) => HttpApiClient.make(Api, { baseUrl }))
    return {
      since: (query) =>
        CappedStream.mapError(
          CappedHttp.call(Since, client.orders.since, { query }),
          (cause) => new Unavailable({ cause })
        )
    }
  })
)

const program = Effect.gen(function* () {
  const orders = yield* Orders
  const all = orders.since({ after: 0 })

  const [rest, cursor] = yield* CappedStream.runCollect(orders.since({ after: 7 }))
  yield* Console.log(`to the end: ${rest.length} orders, resume after ${cursor.after}`)

  // Stopping early closes the connection, which stops the server. The cap's type says that there may be no cursor.
  const [some, maybeCursor] = yield* all.pipe(CappedStream.take(3), CappedStream.runCollect)
  yield* Console.log(`take: ${some.length} orders, cursor ${maybeCursor._tag}`)

  // A deadline is a value, and says how far the run came.
  const outcome = yield* all.pipe(CappedStream.deadline("500 millis"), CappedStream.runDrain)
  yield* Console.log(`deadline: ${Result.isSuccess(outcome) ? "met" : outcome.failure.message}`)

  // Plain Stream code in the middle, with the cursor kept.
  const large = <E>(stream: Stream.Stream<Order, E>): Stream.Stream<Order, E> =>
    Stream.filter(stream, (order) => order.total > 70)
  const [found, end] = yield* orders.since({ after: 3 }).pipe(CappedStream.through(large), CappedStream.runCollect)
  yield* Console.log(`through: orders ${found.map((order) => order.id).join(", ")}, cursor ${end._tag}`)

  // Or hand it over for good.
  const revenue = yield* Stream.runSum(
    Stream.map(CappedStream.toStream(orders.since({ after: 3 })), (order) => order.total)
  )
  yield* Console.log(`toStream: revenue ${revenue}`)
})

await Effect.runPromise(Effect.provide(program, Layer.provide(RemoteOrders, [Server, FetchHttpClient.layer])))

// The two ways of serving a job, so that the same tests run on both.
import { CappedJob } from "capped-list"
import { Effect, Layer } from "effect"
import { HttpApi, HttpApiBuilder, HttpApiMiddleware } from "effect/http-api"

/** `apiGroup` and `apiHandlers`, with the arguments of `routes`. A middleware sends the response that `owner` fails with. */
const asGroup = (job, path, { owner = Effect.succeed("anyone") } = {}) => {
  class Refusing extends HttpApiMiddleware.Service()(`Refusing ${path}`) {}
  const refusing = (next) => Effect.matchEffect(owner, { onFailure: Effect.succeed, onSuccess: () => next })
  const Api = HttpApi.make("api").add(CappedJob.apiGroup(job, path, path).middleware(Refusing))
  return HttpApiBuilder.layer(Api).pipe(
    Layer.provide(CappedJob.apiHandlers(Api, path, job, { owner: Effect.orDie(owner) })),
    Layer.provide(Layer.succeed(Refusing, refusing))
  )
}

/** `owner` is who is asking when none is given, and `json` the headers that a payload needs. */
export const ways = [
  { way: "routes", serve: CappedJob.routes, owner: undefined, json: {} },
  { way: "apiGroup", serve: asGroup, owner: "anyone", json: { "content-type": "application/json" } }
]

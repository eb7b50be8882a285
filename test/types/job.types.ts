// Compiled by types.test.ts, and never run.
import { CappedHttp, CappedJob as J, CappedStream as S, type Stopped } from "capped-list"
import { Context, Effect, type Layer, type Option, Schema } from "effect"
import type { Sharding } from "effect/cluster"
import type { HttpClientRequest, HttpRouter } from "effect/http"
import type { SqlClient } from "effect/sql"
import { expectTypeOf as type } from "vitest"

class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}
class Meter extends Context.Service<Meter, { readonly usage: string }>()("Meter") {}

const schemas = { element: Schema.Int, cap: Schema.String }
const Export = J.make("Export", { ...schemas, payload: { to: Schema.Int }, error: Schema.Literal("busy") })
declare const needy: S.CappedStream<number, string, "busy", Database>
declare const needySchema: Schema.Codec<number, number, Database, Database>
declare const get: HttpClientRequest.HttpClientRequest

type Ending = "busy" | Stopped.Stopped<string, number> | J.JobError

type(Export).toEqualTypeOf<J.Job<{ readonly to: number }, number, string, "busy">>()
type(J.make("Bare", schemas)).toEqualTypeOf<J.Job<void, number, string>>()
type(J.make("Text", { ...schemas, payload: Schema.String })).toEqualTypeOf<J.Job<string, number, string>>()
type(J.make("Bare", schemas).start()).toEqualTypeOf<Effect.Effect<string, J.JobError, J.Engine>>()
type(Export.watch("id")).toEqualTypeOf<S.CappedStream<number, string, Ending | S.PositionError, J.Engine>>()
type(Export.status("id")).toEqualTypeOf<Effect.Effect<J.Status<number>, J.JobError, J.Engine>>()
type(J.routes(Export, "/exports")).toEqualTypeOf<Layer.Layer<never, never, HttpRouter.HttpRouter | J.Engine>>()
type(J.layerCluster).toEqualTypeOf<Layer.Layer<J.Engine, never, Sharding.Sharding | SqlClient.SqlClient>>()

const requested = CappedHttp.request(get, Export.schemas)
type<Ending>().toExtend<S.ErrorOf<typeof requested>>()
type<S.CapOf<typeof requested>>().toEqualTypeOf<string>()

const implemented = Export.toLayer(() => S.concatRight(S.fromEffectCap(Effect.scope), S.cap("end")), {
  resume: ({ to }, { last }) => (type(last).toEqualTypeOf<Option.Option<typeof to>>(), needy),
  onStop: () => Meter.useSync(({ usage }) => usage)
})
type(implemented).toEqualTypeOf<Layer.Layer<never, never, J.Engine | Database | Meter>>()

// @ts-expect-error: the cap is not the definition's
Export.toLayer(() => S.cap(1))
// @ts-expect-error: an error with no schema could not be stored
J.make("Bare", schemas).toLayer(() => needy)
// @ts-expect-error: a schema that needs services
J.make("Needy", { ...schemas, element: needySchema })
// @ts-expect-error: the payload lacks a field
Export.start({})

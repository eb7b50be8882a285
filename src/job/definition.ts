import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import * as CappedSchema from "../CappedSchema.ts"
import type * as CappedStream from "../CappedStream.ts"
import { printable, show } from "../printable.ts"
import { randomId } from "../randomId.ts"
import type { Stopped } from "../Stopped.ts"
import { start, status, stop } from "./client/requests.ts"
import { watch } from "./client/watch.ts"
import { codecOf, type Kind, type Plain } from "./codecs.ts"
import { Engine } from "./engine.ts"
import { type JobError, JobErrorJson } from "./error.ts"
import type { LayerOptions, Status } from "./model.ts"
import { implement } from "./runner/implementation.ts"

const TypeId = "~capped-list/CappedJob"

/** The schemas of a job's events, as `CappedHttp.request` takes them. */
export interface Schemas<A, Cap, E> {
  readonly element: Schema.Codec<A, unknown>
  readonly cap: Schema.Codec<Cap, unknown>
  readonly error: Schema.Codec<E | Stopped<string, A> | JobError, unknown>
}

/** A kind of job. Both sides import it: one implements it with `toLayer`, and any can start, watch and stop it. */
export interface Job<in out Payload, in out A, in out Cap, in out E = never> {
  readonly [TypeId]: typeof TypeId
  /** Its jobs are stored under this name. */
  readonly name: string
  /** For reading its events over HTTP. */
  readonly schemas: Schemas<A, Cap, E>
  /** Runs its jobs in this process, with the services that the layer is given. */
  readonly toLayer: <R = never, R2 = never, R3 = never>(
    execute: (payload: Payload, job: { readonly id: string }) => CappedStream.CappedStream<A, Cap, E, R>,
    options?: LayerOptions<Payload, A, Cap, E, R2, R3>
  ) => Layer.Layer<never, never, Engine | Exclude<R | R2 | R3, Scope.Scope>>
  /**
   * Stores a job, and gives its id: by default a random one, which cannot be guessed. An `id` has at most 100 characters.
   * The same `id` with an equal payload is the same job, and with another it is a `Conflict`.
   */
  readonly start: (
    payload: Payload,
    options?: { readonly id?: string | undefined }
  ) => Effect.Effect<string, JobError, Engine>
  /**
   * The stored elements after the first `from`, or from the latest one on; then new ones as they are stored; and then the
   * ending. It never starts, slows or stops the job. It buffers 32 stored batches.
   */
  readonly watch: (
    id: string,
    options?: { readonly from?: number | "latest" | undefined }
  ) => CappedStream.CappedStream<A, Cap, E | Stopped<string, A> | CappedStream.PositionError | JobError, Engine>
  /**
   * Stores a request to stop, and does not wait for it to be carried out. It does nothing to a job that has ended. The
   * default reason is `"Requested"`.
   */
  readonly stop: (id: string, reason?: string) => Effect.Effect<void, JobError, Engine>
  /** How far the job has come. */
  readonly status: (id: string) => Effect.Effect<Status<A>, JobError, Engine>
}

export type AnyJob = Job<unknown, unknown, unknown, unknown>

/** What `routes` needs of a definition, beyond its public face. */
export const internalsOf = (job: unknown): { readonly kind: Kind; readonly payload: Plain } =>
  (job as { readonly internals: ReturnType<typeof internalsOf> }).internals

type Fields = { readonly [key: PropertyKey]: Plain }

/**
 * Defines a kind of job. `payload` is a schema, or the fields of a struct. All values are stored as JSON, through schemas
 * that need no services.
 *
 * ```ts
 * const Count = CappedJob.make("Count", { payload: { to: Schema.Int }, element: Schema.Int, cap: Schema.String })
 * const Counter = Count.toLayer(({ to }) => CappedStream.fromIterable(CappedList.range(1, to), "end"))
 *
 * const program = Effect.flatMap(Count.start({ to: 2 }), (id) => CappedStream.runCollect(Count.watch(id)))
 * await Effect.runPromise(Effect.provide(program, Layer.provideMerge(Counter, CappedJob.layerMemory))) // => [[1, 2], "end"]
 * ```
 */
export const make: <
  Element extends Plain,
  Cap extends Plain,
  Payload extends Plain | Fields = Schema.Void,
  Err extends Plain = Schema.Never
>(
  name: string,
  options: { readonly payload?: Payload; readonly element: Element; readonly cap: Cap; readonly error?: Err }
) => Job<
  Payload extends Plain ? Payload["Type"] : Payload extends Fields ? Schema.Struct<Payload>["Type"] : never,
  Element["Type"],
  Cap["Type"],
  Err["Type"]
> = (name, options) => {
  if (typeof name !== "string" || name === "" || printable(name, 100) !== name)
    throw new TypeError(`Expected a name of 1 to 100 printable characters, but got ${printable(show(name), 100)}`)
  type Any = Schema.Codec<unknown, unknown>
  const { cap, element, error = Schema.Never, payload: given = Schema.Void } = options as unknown as Record<string, Any>
  const payload = Schema.isSchema(given) ? given : Schema.Struct(given as unknown as Fields)
  const kind: Kind = {
    name,
    payload: codecOf(payload),
    element: codecOf(element),
    cap: codecOf(cap),
    error: codecOf(error)
  }
  const job: AnyJob = {
    [TypeId]: TypeId,
    name,
    schemas: { element, cap, error: Schema.Union([JobErrorJson, CappedSchema.Stopped(Schema.String, element), error]) },
    // The signature has accounted for the services, which the runner takes from the layer.
    toLayer: (execute, options) =>
      Layer.effectDiscard(
        Engine.use(({ runner }) => runner.register(implement(kind, execute as never, options as never)))
      ),
    start: (value, options) => Effect.suspend(() => start(kind, value, options?.id ?? randomId(), !options?.id)),
    watch: (id, options) => watch(kind, id, options?.from ?? 0),
    stop: (id, reason = "Requested") => stop(kind, id, reason),
    status: (id) => status(kind, id)
  }
  return { ...job, internals: { kind, payload } } as never
}

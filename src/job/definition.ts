import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import * as CappedSchema from "../CappedSchema.ts"
import type * as CappedStream from "../CappedStream.ts"
import { printable, show } from "../printable.ts"
import type { Stopped } from "../Stopped.ts"
import { counts, details, list, type ListOptions, status } from "./client/queries.ts"
import { remove, removeOwner, retry, start, type StartOptions, stop } from "./client/requests.ts"
import { watch } from "./client/watch.ts"
import { codecOf, type Definition, type Plain } from "./codecs.ts"
import { Engine } from "./engine.ts"
import { JobError } from "./error.ts"
import { type AttemptInfo, type Details, type LayerOptions, type State, states, type Status } from "./model.ts"
import { implement } from "./runner/implementation.ts"

const TypeId = "~capped-list/CappedJob"

/** For the compiler to print when a job's stream has an error that could not be stored, as `never` would explain nothing. */
type WithoutSchema = "an error with a schema in the `error` option"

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
  /** The schema of its payload. */
  readonly payload: Schema.Codec<Payload, unknown>
  /** For reading its events over HTTP. */
  readonly schemas: Schemas<A, Cap, E>
  /** The schema of what `details` and `list` give, for your own `HttpApi` or `Rpc`. */
  readonly Details: Schema.Codec<Details<Payload, A, Cap, E>, unknown>
  /** Runs its jobs in this process, with the services that the layer is given. */
  readonly toLayer: <R = never, R2 = never, R3 = never, R4 = never>(
    execute: (payload: Payload, job: AttemptInfo) => CappedStream.CappedStream<A, Cap, E | WithoutSchema, R>,
    options?: LayerOptions<Payload, A, Cap, E, R2, R3, E, R4>
  ) => Layer.Layer<never, never, Engine | Exclude<R | R2 | R3 | R4, Scope.Scope>>
  /**
   * Stores a job, and gives its id. With an `id` of your own it is idempotent: the same `id`, payload and `owner` are the
   * same job, and another payload or owner is a `Conflict`. The job is due after `delay`, or at once.
   */
  readonly start: (payload: Payload, options?: StartOptions) => Effect.Effect<string, JobError, Engine>
  /**
   * The stored elements after the first `from`, or from the latest one on; then new ones as they are stored; and then the
   * ending. It never starts, slows or stops the job. It buffers about a megabyte, or one element if that is larger.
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
  /** The status, and also the payload, the owner, the times, the number of attempts and the ending. */
  readonly details: (id: string) => Effect.Effect<Details<Payload, A, Cap, E>, JobError, Engine>
  /**
   * The details of jobs, newest first, read a hundred at a time as they are consumed. With a `limit`, the cap is the `after`
   * of the next page, if there is one. Jobs that start meanwhile shift no page.
   */
  readonly list: (
    options?: ListOptions
  ) => CappedStream.CappedStream<Details<Payload, A, Cap, E>, Option.Option<string>, JobError, Engine>
  /** How many jobs are in each state, of all owners or of one. It takes time in proportion to their number. */
  readonly counts: (options?: {
    readonly owner?: string | undefined
  }) => Effect.Effect<Record<State, number>, JobError, Engine>
  /**
   * Makes a `Failed` or `Stopped` job wait again, as a new run of the same id. With `resume` it goes on after its stored
   * elements, and otherwise it starts over. It does nothing to an unfinished job, and on a `Done` one is a `Conflict`.
   */
  readonly retry: (id: string) => Effect.Effect<void, JobError, Engine>
  /**
   * Forgets a job in any state, if there is one. A running one is interrupted and can write no more, its watchers get
   * `NotFound`, and its id is free at once. Its elements leave the tables within two minutes.
   */
  readonly remove: (id: string) => Effect.Effect<void, JobError, Engine>
  /** Removes all of an owner's jobs of this kind, in small steps, and gives their number. */
  readonly removeOwner: (owner: string) => Effect.Effect<number, JobError, Engine>
}

/** A job of any kind, for code that handles several. It lacks the members that take a payload. */
export type Any = Omit<Job<unknown, unknown, unknown, unknown>, "start" | "toLayer">

export type AnyJob = Job<unknown, unknown, unknown, unknown>

/** What `routes` needs of a definition, beyond its public face. */
export const internalsOf = (job: unknown): { readonly definition: Definition; readonly payload: Plain } =>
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
  type Codec = Schema.Codec<unknown, unknown>
  const {
    cap,
    element,
    error = Schema.Never,
    payload: given = Schema.Void
  } = options as unknown as Record<string, Codec>
  const payload = Schema.isSchema(given) ? given : Schema.Struct(given as unknown as Fields)
  const definition: Definition = {
    name,
    payload: codecOf(payload),
    element: codecOf(element),
    cap: codecOf(cap),
    error: codecOf(error)
  }
  const failure = Schema.Union([JobError, CappedSchema.Stopped(Schema.String, element), error])
  const job: AnyJob = {
    [TypeId]: TypeId,
    name,
    payload: payload as Codec,
    schemas: { element, cap, error: failure },
    Details: Schema.Struct({
      id: Schema.String,
      owner: Schema.Option(Schema.String),
      payload: payload as Codec,
      state: Schema.Literals(states),
      count: Schema.Natural,
      last: Schema.Option(element),
      stopRequested: Schema.Boolean,
      attempts: Schema.Natural,
      createdAt: Schema.DateTimeUtc,
      startedAt: Schema.Option(Schema.DateTimeUtc),
      endedAt: Schema.Option(Schema.DateTimeUtc),
      ending: Schema.Option(Schema.Result(cap, failure)),
      dueAt: Schema.optionalKey(Schema.DateTimeUtc),
      lastFailure: Schema.optionalKey(error)
    }),
    // The signature has accounted for the services, which the runner takes from the layer.
    toLayer: (execute, options) =>
      Layer.effectDiscard(
        Engine.use(({ runner }) => runner.register(implement(definition, execute as never, options as never)))
      ),
    start: (value, options) => start(definition, value, options ?? {}),
    watch: (id, options) => watch(definition, id, options?.from ?? 0),
    stop: (id, reason = "Requested") => stop(definition, id, reason),
    status: (id) => status(definition, id),
    details: (id) => details(definition, id),
    list: (options) => list(definition, options ?? {}),
    counts: (options) => counts(definition, options?.owner),
    retry: (id) => retry(definition, id),
    remove: (id) => remove(definition, id),
    removeOwner: (owner) => removeOwner(definition, owner)
  }
  return { ...job, internals: { definition, payload } } as never
}

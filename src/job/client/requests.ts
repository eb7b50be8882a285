// Starting, stopping, retrying and removing a job, from any process.
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Schema from "effect/Schema"
import { randomId } from "../../randomId.ts"
import { isId, isOwner, millisOf } from "../arguments.ts"
import { codecOf, type Definition, schemaError } from "../codecs.ts"
import { Engine, type Parts } from "../engine.ts"
import { JobError } from "../error.ts"
import { endStopped } from "../runner/endStopped.ts"
import { currentTrace } from "../telemetry.ts"
import { longest } from "../timing.ts"
import { find, invalid, withStorageError } from "./find.ts"

/** The options of a job's `start`. */
export interface StartOptions {
  /** Makes `start` idempotent. It has at most 100 characters. The default is a random id that cannot be guessed. */
  readonly id?: string | undefined
  /** The user or tenant that the job is for: any text of 1 to 200 characters. */
  readonly owner?: string | undefined
  /** How long the job is `Waiting` before it is due. */
  readonly delay?: Duration.Input | undefined
}

export const ownerRule = "an owner is text of 1 to 200 characters"

/** Lets the runners know of a job, once the caller's transaction has committed. */
const announce = ({ onQueued, store, wakeUps }: Parts, name: string, delay: number): Effect.Effect<void> =>
  store.afterCommit(
    Effect.sync(() => {
      onQueued(name)
      if (delay > 0) wakeUps.alarms.survey.ring(delay)
      else wakeUps.ready(name, 1)
    })
  )

const create = Effect.fnUntraced(function* (definition: Definition, value: unknown, id: string, options: StartOptions) {
  const engine = yield* Engine
  const [{ store }, { name }, { owner }] = [engine, definition, options]
  const millis = millisOf(options.delay ?? 0)
  if (!isId(id)) return yield* invalid(id, 'an id is well-formed text of 1 to 100 characters, other than "." and ".."')
  if (owner !== undefined && !isOwner(owner)) return yield* invalid(id, ownerRule)
  if (!(millis >= 0 && millis < Infinity)) return yield* invalid(id, "a delay is a finite duration of 0 or more")
  const payload = yield* Effect.mapError(definition.payload.write(value), (error) => schemaError(id, error))

  const [run, delay, trace] = [randomId(), Math.min(Math.ceil(millis), longest), yield* currentTrace]
  while (true) {
    const result = yield* store.create({ run, name, id, owner, payload, trace, delay })
    const earlier = result === "Created" ? undefined : yield* store.lookUp(name, id)
    // It is this call's own job if the answer to a first try was lost.
    if (result === "Created" || earlier?.run === run) return yield* Effect.as(announce(engine, name, delay), id)
    if (earlier === undefined && result === "Full") return yield* new JobError({ id, reason: "Busy" })
    if (earlier !== undefined && earlier.owner !== owner)
      return yield* new JobError({ id, reason: "Conflict", detail: "it has another owner" })
    const stored =
      earlier && (yield* Effect.catch(earlier.payload, (e) => (e.reason === "Gone" ? Effect.undefined : e)))
    // With none, the job that had the id has just gone.
    if (stored === undefined) continue
    const isSame = stored === payload || Equal.equals(JSON.parse(stored), JSON.parse(payload))
    return isSame ? id : yield* new JobError({ id, reason: "Conflict" })
  }
})

export const start = (
  definition: Definition,
  value: unknown,
  options: StartOptions
): Effect.Effect<string, JobError, Engine> =>
  Effect.suspend(() => {
    const id = options.id ?? randomId()
    return withStorageError(create(definition, value, id, options), id)
  })

export const stop = Effect.fnUntraced(function* (definition: Definition, id: string, reason: string) {
  const engine = yield* Engine
  const [{ store, wakeUps }, { name }] = [engine, definition]
  const { ending, run } = yield* find("lookUp", definition, id)
  const text = yield* Effect.mapError(codecOf(Schema.String).write(String(reason)), (error) => schemaError(id, error))
  if (ending !== undefined) return
  yield* withStorageError(store.stop(name, run, text), id)
  // If this fails, the scheduler does the same, and logs why it cannot.
  const endIfWaiting = Effect.orElseSucceed(endStopped(engine, name, run), () => 0)
  yield* store.afterCommit(Effect.map(endIfWaiting, (ended) => void (ended === 0 && wakeUps.ring("survey"))))
})

export const retry = Effect.fnUntraced(function* (definition: Definition, id: string) {
  const engine = yield* Engine
  const { name } = definition
  const row = yield* find("find", definition, id)
  if (row.state === "Done")
    return yield* new JobError({ id, reason: "Conflict", detail: "it is done, and cannot be retried" })
  if (row.ending === undefined) return
  const retried = yield* withStorageError(engine.store.retry(name, row, randomId()), id)
  // If it has another run, then someone was quicker, or the answer to a first try was lost.
  if (!retried && (yield* find("find", definition, id)).run === row.run)
    return yield* new JobError({ id, reason: "Busy" })
  yield* announce(engine, name, 0)
})

/** Removes one step's jobs, and gives how many of them could be found, or nothing if none was left. */
const removeSome = Effect.fnUntraced(function* (name: string, which: { id: string } | { owner: string }) {
  const { store, wakeUps } = yield* Engine
  const removed = yield* withStorageError(store.remove(name, which), "id" in which ? which.id : name)
  yield* store.afterCommit(
    Effect.sync(() => {
      for (const { run } of removed) wakeUps.changed(run)
      if (removed.some(({ wasHeld }) => wasHeld)) wakeUps.ring("audit")
    })
  )
  return removed.length === 0 ? undefined : removed.filter(({ wasKept }) => wasKept).length
})

export const remove = ({ name }: Definition, id: string): Effect.Effect<void, JobError, Engine> =>
  isId(id) ? Effect.asVoid(removeSome(name, { id })) : Effect.void

export const removeOwner = Effect.fnUntraced(function* ({ name }: Definition, owner: string) {
  if (!isOwner(owner)) return yield* invalid(name, ownerRule)
  let total = 0
  // SQLite blocks the process, so yielding is what lets other jobs go on.
  for (let count; (count = yield* removeSome(name, { owner })) !== undefined; yield* Effect.yieldNow) total += count
  return total
})

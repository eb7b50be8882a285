// The writes of attempts. Those of different jobs share a statement, and each is fenced by its `attempt`.
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Struct from "effect/Struct"
import { rules } from "../../moves.ts"
import { type Rows, type Store, StoreError, type Write } from "../../store.ts"
import type { FollowUp } from "../connection/database.ts"
import type { Cell, Dialect } from "../connection/dialect.ts"
import { grouped } from "../connection/grouping.ts"
import { resting } from "../connection/resting.ts"

/** A write as a row of `input`. */
type Encoded = Pick<Write, "run" | "move"> & Record<string, Cell>

const encode = (write: Write): Encoded =>
  write.move === "append" ? { ...write, elements: write.elements.join("\n") } : write

const bytesOf = ({ elements, errors, value }: Encoded): number => String(elements ?? errors ?? value ?? "").length

export const makeWrite = Effect.fnUntraced(function* (database: Dialect): Effect.fn.Return<Store["write"]> {
  const { amongUnlocked, chain, isPostgres, query, sql, term, update } = database
  const insertBatches: FollowUp = (changed) => sql`INSERT INTO capped_job_batches (run, upto, elements)
    SELECT i_elements_run, i_upto, i_elements FROM input WHERE i_run IN (${changed("run")}) ON CONFLICT DO NOTHING`
  const trimBatches: FollowUp = (changed) => sql`DELETE FROM capped_job_batches WHERE (run, upto) IN (
    SELECT old.run, old.upto FROM input, capped_job_batches AS old
    WHERE i_run IN (${changed("run")}) AND old.run = i_elements_run AND old.upto <= i_oldest AND old.upto <= i_position)`

  // A row that someone's open transaction has written must not hold up the others.
  const unlocked = amongUnlocked(sql`SELECT run FROM capped_jobs WHERE run = ANY (ARRAY(SELECT i_run FROM input))`)
  const chosen = isPostgres ? sql`run = i_run AND ${unlocked}` : sql`run = i_run`
  const identified = sql`run, COALESCE(attempt, '') AS attempt`
  const keyOf = ({ attempt, run }: Record<string, Cell>): string => `${run} ${attempt}`
  const inTurn = isPostgres ? identity : resting(database)

  const writeAll = Effect.fnUntraced(function* (writes: ReadonlyArray<Encoded>, bytes: number) {
    const [{ move }] = writes
    const input = (some: typeof writes) => database.input(some.map((write) => Struct.omit(write, ["move"])))
    const trims = writes.some(({ oldest }) => Number(oldest) > 0) ? [trimBatches] : []
    const written: Rows<Record<string, Cell>> = chain(
      { input: input(writes), bytes },
      update(move, chosen, identified),
      ...(move === "append" ? [insertBatches, ...trims] : [])
    )
    const done = new Set((yield* move === "append" ? inTurn(written) : written).map(keyOf))
    const others = writes.filter((write) => !done.has(keyOf(write)))
    if (others.length === 0 || !isPostgres) return writes.map((write) => done.has(keyOf(write)))

    const allowed = sql<Record<string, Cell>>`WITH ${input(others)} SELECT ${identified} FROM capped_jobs, input
      WHERE run = i_run AND COALESCE(${term(rules[move].guard.sql)}, FALSE)`
    const locked = new Set((yield* query(allowed, { bytes })).map(keyOf))
    return writes.map((write) => (locked.has(keyOf(write)) ? "Locked" : done.has(keyOf(write))))
  })

  const write = yield* grouped<Encoded, boolean | "Locked">(writeAll, { keyOf: ({ move }) => move, bytesOf })
  const cause = new Error("An open transaction has locked the job's row")
  return (change) =>
    Effect.flatMap(
      Effect.suspend(() => write(encode(change))),
      (result) => (result === "Locked" ? new StoreError({ reason: result, cause }) : Effect.succeed(result))
    )
})

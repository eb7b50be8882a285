// All that a run knows, and how it is kept in a checkpoint.
import { Search } from "capped-list"
import { Effect, Option, Schema } from "effect"
import { createHash } from "node:crypto"
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs"
import { type Cities, Refusal } from "./cities.ts"
import { Route } from "./routes.ts"

const Status = Search.Status(Route)
export const StatusJson = Schema.fromJsonString(Schema.toCodecJson(Status))
export type Status = typeof Status.Type

const State = Schema.Struct({
  /** The best tour so far. */
  tour: Schema.Array(Schema.Natural),
  length: Schema.Natural,
  /** The length that the search set out to beat, which shapes its tree. */
  target: Schema.Natural,
  /** The latest status of each part, if it has one. There are no parts until the search begins. */
  parts: Schema.Array(Schema.Option(Status))
})
export type State = typeof State.Type

/** The parts, added up. One that has not reported yet has proven nothing, and one that has ended holds no shorter tour. */
export const totals = ({
  length,
  parts
}: State): { optimal: boolean; bound: number; nodes: number; explored: number } => {
  const statuses = parts.flatMap(Option.toArray)
  const open = statuses.filter(({ explored }) => explored < 1)
  const allKnown = parts.length > 0 && statuses.length === parts.length
  return {
    optimal: allKnown && open.length === 0,
    bound: allKnown ? Math.min(length, ...open.flatMap(({ bound }) => Option.toArray(bound))) : 0,
    nodes: statuses.reduce((sum, { nodes }) => sum + nodes, 0),
    explored: statuses.reduce((sum, { explored }) => sum + explored, 0) / Math.max(1, parts.length)
  }
}

const Saved = Schema.fromJsonString(Schema.toCodecJson(Schema.Struct({ problem: Schema.String, state: State })))

export interface Checkpoint {
  readonly load: Effect.Effect<State | undefined, Refusal>
  readonly save: (state: State) => Effect.Effect<void, Refusal>
}

export const noCheckpoint: Checkpoint = { load: Effect.undefined, save: () => Effect.void }

export const checkpointIn = (file: string, cities: Cities): Checkpoint => {
  const problem = createHash("sha256").update(JSON.stringify(cities)).digest("hex")
  const attempt = <A>(verb: string, f: () => A): Effect.Effect<A, Refusal> =>
    Effect.try({
      try: f,
      catch: (error) => new Refusal({ message: `Cannot ${verb} the checkpoint ${file}: ${(error as Error).message}` })
    })
  return {
    load: attempt("use", () => {
      const text = existsSync(file) ? readFileSync(file, "utf8") : ""
      if (text === "") return undefined
      const saved = Option.getOrThrowWith(
        Schema.decodeOption(Saved)(text),
        () => new Error("it is damaged, or is not one")
      )
      if (saved.problem !== problem) throw new Error("it belongs to another problem")
      return saved.state
    }),
    // A rename replaces the file in one step, so a kill leaves either the old checkpoint or the new one.
    save: (state) =>
      attempt("save", () => {
        writeFileSync(`${file}.tmp`, Schema.encodeSync(Saved)({ problem, state }), { flush: true })
        renameSync(`${file}.tmp`, file)
      })
  }
}

// The search, as a pure Progress: it logs steps, and then is done with a solution or fails with a conflict.
import { CappedList, Progress } from "capped-list"
import { Schema, SemVer, SemVerRange } from "effect"
import { candidates, type Index, type Release, type Request } from "./packages.ts"

export const Step = Schema.Union([
  Schema.TaggedStruct("Trying", { id: Schema.String, depth: Schema.Int }),
  Schema.TaggedStruct("Rejecting", { id: Schema.String, depth: Schema.Int, why: Schema.String }),
  Schema.TaggedStruct("Backtracking", { id: Schema.String, depth: Schema.Int })
])
export type Step = typeof Step.Type

/** With the `chosen` versions, no version of `name` fits; `why` is for the newest one. */
export const Conflict = Schema.TaggedStruct("Conflict", {
  chosen: Schema.Array(Schema.String),
  name: Schema.String,
  why: Schema.String
})
export type Conflict = typeof Conflict.Type

export type Search = Progress.Progress<Step, ReadonlyArray<string>, Conflict>

interface Pick extends Release {
  readonly name: string
  readonly id: string
  readonly peers: ReadonlyMap<string, SemVerRange.SemVerRange>
}

const toPick = (name: string, release: Release): Pick => ({
  ...release,
  name,
  id: `${name}@${SemVer.format(release.version)}`,
  peers: new Map(Object.entries({ ...release.optional, ...release.required }))
})

/** Why `user` does not work with `peer`, if it does not. */
const clash = (user: Pick, peer: Pick): string | undefined => {
  const range = user.peers.get(peer.name)
  if (range === undefined || SemVerRange.matches(range, peer.version)) return undefined
  return `${user.id} needs ${peer.name}@${SemVerRange.format(range)}, not ${SemVer.format(peer.version)}`
}

/** Picks a version of each requested package and of each required peer, newest first. */
export const solve = (index: Index, requests: ReadonlyArray<Request>): Search => {
  const allowed = ({ name, version }: Pick): boolean =>
    requests.every((request) => request.name !== name || SemVerRange.matches(request.range, version))
  const options = new Map(
    Object.entries(index).map(([name, releases]) => [
      name,
      candidates(releases)
        .map((release) => toPick(name, release))
        .filter(allowed)
    ])
  )

  const objection = (pick: Pick, chosen: ReadonlyArray<Pick>): string | undefined => {
    const missing = Object.keys(pick.required ?? {}).find((name) => !options.has(name))
    if (missing !== undefined) return `${pick.id} needs ${missing}, which the index lacks`
    for (const other of [...chosen, pick]) {
      const why = clash(pick, other) ?? clash(other, pick)
      if (why !== undefined) return why
    }
    return undefined
  }

  const search = (wanted: ReadonlyArray<string>, chosen: ReadonlyArray<Pick>): Search => {
    const ids = chosen.map((pick) => pick.id)
    const [name, ...rest] = wanted.filter((name) => !chosen.some((pick) => pick.name === name))
    if (name === undefined) return Progress.done(ids)
    const depth = chosen.length
    const conflict = (why: string): Conflict => ({ _tag: "Conflict", chosen: ids, name, why })

    const attempt = (pick: Pick): Search =>
      Progress.gen(function* () {
        const { id } = pick
        const why = objection(pick, chosen)
        if (why !== undefined) {
          yield* Progress.step({ _tag: "Rejecting", id, depth, why })
          return yield* Progress.fail(conflict(why))
        }
        yield* Progress.step({ _tag: "Trying", id, depth })
        return yield* Progress.orElse(
          search([...rest, ...Object.keys(pick.required ?? {})], [...chosen, pick]),
          (deeper) => Progress.andThen(Progress.step({ _tag: "Backtracking", id, depth }), Progress.fail(deeper))
        )
      })

    // Of all the dead ends, the one that came furthest explains the most.
    const deepest = (conflicts: ReadonlyArray<Conflict>): Conflict =>
      conflicts.reduce(
        (best, next) => (next.chosen.length > best.chosen.length ? next : best),
        conflicts[0] ?? conflict("the index has no release in the wanted range")
      )

    return Progress.mapError(
      Progress.firstSuccessOf(CappedList.map(CappedList.fromIterable(options.get(name) ?? []), attempt)),
      deepest
    )
  }

  return Progress.suspend(() =>
    search(
      requests.map((request) => request.name),
      []
    )
  )
}

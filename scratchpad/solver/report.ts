// What the solver says to people.
import { Result } from "effect"
import type { Conflict, Need } from "./conflict.ts"
import type { Answer } from "./job.ts"
import type { Step } from "./search.ts"

/** Names and messages come from files and arguments: keep them to one line, with no control codes. */
export const oneLine = (text: string): string => text.replace(/\s*\p{Cc}+\s*/gu, " ")

const counted = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? "" : "s"}`

export const describe = (step: Step): string =>
  step._tag === "Narrowing"
    ? `narrowing ${step.name} to ${counted(step.left, "version")}: ${step.why}`
    : `${step._tag === "Trying" ? "trying" : "backtracking from"} ${step.id}`

/** The reporter's last line gets a few words, and not the whole answer. */
export const verdict = (answer: Answer): Result.Result<string, string> =>
  Result.mapBoth(answer, { onSuccess: (ids) => counted(ids.length, "package"), onFailure: () => "no solution" })

const linesForEachPeer = 4

/** What the versions of one package need of one peer: the newest in full, and a count of the rest. */
const needLines = (needs: ReadonlyArray<Need>): Array<string> => {
  const shown = needs.length > linesForEachPeer ? needs.slice(0, linesForEachPeer - 1) : needs
  const lines = shown.map(({ versions, why }) =>
    versions.length === 1 ? why : `${why} (also ${counted(versions.length - 1, "older version")})`
  )
  const rest = needs.slice(shown.length).flatMap((need) => need.versions)
  const { name, peer } = needs[0]
  return rest.length === 0 ? lines : [...lines, `${rest.length} more versions of ${name} need other ranges of ${peer}`]
}

export const explain = ({ needs, requests }: Conflict): Array<string> => {
  if (needs.length === 0) return [`The index has no stable release that fits ${requests.join(" and ")}.`]
  const byPeer = Map.groupBy(needs, ({ name, peer }) => JSON.stringify([name, peer]))
  return [
    requests.length === 1
      ? `No version of ${requests[0]} can be installed:`
      : `No versions of ${requests.join(", ")} can be installed together:`,
    ...[...byPeer.values()].flatMap(needLines).map((line) => `  ${line}`)
  ]
}

/** How far the searches have come. */
export class Reach {
  private steps = 0
  private deepest: ReadonlyArray<string> = []

  /** Makes the function that one search passes its steps through. */
  follow(): (step: Step) => Step {
    const path: Array<string> = []
    return (step) => {
      this.steps++
      if (step._tag === "Trying") path.splice(step.depth, Infinity, step.id)
      if (path.length > this.deepest.length) this.deepest = [...path]
      return step
    }
  }

  summary(what: string): Array<string> {
    return [
      `${what} after ${counted(this.steps, "step")}.`,
      `Deepest partial choice: ${this.deepest.join(", ") || "none"}`
    ]
  }
}

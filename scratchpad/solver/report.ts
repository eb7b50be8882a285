// What the solver says to people.
import type { Conflict, Step } from "./search.ts"

/** Names and messages come from files and arguments: keep them to one line, with no control codes. */
export const oneLine = (text: string): string => text.replace(/\s*\p{Cc}+\s*/gu, " ")

export const describe = (step: Step): string =>
  step._tag === "Rejecting"
    ? `rejecting ${step.id}: ${step.why}`
    : `${step._tag === "Trying" ? "trying" : "backtracking from"} ${step.id}`

export const explain = (wanted: ReadonlyArray<string>, { chosen, name, why }: Conflict): Array<string> => [
  `No versions of ${wanted.join(", ")} can be installed together.`,
  chosen.length === 0
    ? `No version of ${name} fits:`
    : `The search came furthest with ${chosen.join(", ")}. Then no version of ${name} fits:`,
  `  ${why}`
]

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
      `${what} after ${this.steps} ${this.steps === 1 ? "step" : "steps"}.`,
      `Deepest partial choice: ${this.deepest.join(", ") || "none"}`
    ]
  }
}

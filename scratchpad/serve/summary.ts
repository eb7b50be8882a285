// A job's details in the words of the page.
import { Option, Result } from "effect"
import type { Search } from "./jobs.ts"

const whyLost: Record<string, string> = {
  Lost: "Its server went down too many times in a row before the search got any further.",
  Died: "It ran into a defect, which is in the server's log.",
  Schema: "It was stored in a form that this server cannot read."
}

const outcomeOf = ({ ending, state, stopRequested }: Search) =>
  Option.match(ending, {
    onNone: () => ({ status: stopRequested ? "Stopping" : state, lines: [] }),
    onSome: Result.getOrElse(({ reason }) => ({ status: "Lost", lines: [whyLost[reason] ?? reason] }))
  })

export const summaryOf = (job: Search) => ({
  id: job.id,
  problem: job.payload.problem,
  state: job.state,
  attempts: job.attempts,
  ...Option.getOrElse(job.last, () => ({ steps: 0, latest: "" })),
  ...outcomeOf(job)
})

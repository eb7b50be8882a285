// A job's details in the words of the page.
import { DateTime, Option, Result } from "effect"
import { limits, type Search } from "./jobs.ts"

const whyLost: Record<string, string> = {
  Lost: "Its server went down too many times in a row before the search got any further.",
  Died: "It ran into a defect, which is in the server's log.",
  Schema: "It was stored in a form that this server cannot read."
}

const timeLimit = `The server stops a search after ${limits.millis / 60_000} minutes.`

const statusOf = ({ last, state, stopRequested }: Search): string => {
  if (stopRequested) return "Stopping"
  return state === "Running" && Option.exists(last, ({ retaken }) => retaken !== undefined) ? "Catching up" : state
}

const outcomeOf = (job: Search) =>
  Option.match(job.ending, {
    onNone: () => ({ status: statusOf(job), lines: [] }),
    onSome: Result.match({
      onSuccess: ({ lines, status }) => ({ status, lines: status === "Timed out" ? [timeLimit] : lines }),
      onFailure: ({ reason }) => ({ status: "Lost", lines: [whyLost[reason] ?? reason] })
    })
  })

export const summaryOf = (job: Search) => ({
  id: job.id,
  problem: job.payload.problem,
  state: job.state,
  attempts: job.attempts,
  createdAt: DateTime.formatIso(job.createdAt),
  steps: 0,
  latest: "",
  retaken: 0,
  ...Option.getOrUndefined(job.last),
  ...outcomeOf(job)
})

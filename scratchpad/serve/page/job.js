// Shows the job that this page is about.
import { canRetry, element, isUnfinished, nameOf, setStatus, show } from "./common.js"
import { isStopping } from "./stops.js"

const notes = {
  "Catching up": "The search is catching up: it takes its earlier steps again, and then the count goes on.",
  Stalled: "The search has stored nothing for a while. If its server is down, another will take it over."
}

export let job
let movedAt = performance.now()

const statusOf = ({ attempts, id, status }, isConnected) => {
  if (!isUnfinished(job)) return status
  if (!isConnected) return "Reconnecting"
  if (isStopping(id)) return "Stopping"
  if (status !== "Running") return status
  // A running search stores five snapshots a second, but none while it takes its earlier steps again.
  const stillMillis = performance.now() - movedAt
  if (attempts > 1 && stillMillis > 900) return "Catching up"
  return stillMillis > 10_000 ? "Stalled" : status
}

/** Takes the job's details, or a snapshot from its stream. Either can be behind the other. */
export const update = (news) => {
  const hasMoved = news.steps > (job?.steps ?? -1)
  if (hasMoved) movedAt = performance.now()
  job = { ...job, ...news, ...(hasMoved ? {} : { steps: job.steps, latest: job.latest }) }
}

export const showJob = (isConnected) => {
  const status = statusOf(job, isConnected)
  if (!element("job").hidden) document.title = `${status}: ${nameOf(job.problem)} – Solver`
  setStatus(element("status"), status)
  show("note", notes[status] ?? "")
  show("steps", job.steps.toLocaleString("en-US"))
  show("unit", job.steps === 1 ? "step" : "steps")
  show("latest", job.latest)
  show("result", job.lines.join("\n"))
  element("stop").hidden = !isUnfinished(job)
  element("retry").hidden = !canRetry(job)
}

export const showMissing = () => {
  job = undefined
  document.title = "No such job – Solver"
  element("job").hidden = true
  element("missing").hidden = false
}

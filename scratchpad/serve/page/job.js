// Shows the job that this page is about.
import { canRetry, count, element, isUnfinished, nameOf, setStatus, show } from "./common.js"
import { isStopping } from "./stops.js"

export let job
let movedAt = performance.now()

const statusOf = ({ id, status }, isConnected) => {
  if (!isUnfinished(job)) return status
  if (!isConnected) return "Reconnecting"
  if (isStopping(id)) return "Stopping"
  // A running search stores five snapshots a second.
  return job.state === "Running" && performance.now() - movedAt > 10_000 ? "Stalled" : status
}

const noteOn = (status, { retaken }) => {
  if (status === "Stalled")
    return "The search has stored nothing for a while. If its server is down, another will take it over."
  return status === "Catching up"
    ? `It has taken ${count(retaken)} of its earlier steps again. Then the count goes on.`
    : ""
}

/** Takes the job's details, or the count from its stream. Either can be behind the other. */
export const update = (news) => {
  const next = { ...job, ...news, ...(job?.steps >= news.steps && { steps: job.steps, latest: job.latest }) }
  if (["steps", "retaken", "state"].some((key) => next[key] !== job?.[key])) movedAt = performance.now()
  job = next
}

export const showJob = (isConnected) => {
  const status = statusOf(job, isConnected)
  if (!element("job").hidden) document.title = `${status}: ${nameOf(job.problem)} – Solver`
  show("request", nameOf(job.problem))
  setStatus(element("status"), status)
  show("note", noteOn(status, job))
  element("retaken").hidden = status !== "Catching up"
  element("retaken").value = job.retaken / job.steps || 0
  show("steps", count(job.steps))
  show("unit", job.steps === 1 ? "step" : "steps")
  show("latest", job.latest)
  show("result", job.lines.join("\n"))
  // Each button keeps its place, so a second click cannot hit the other. Unlike `disabled`, this also keeps the focus.
  element("stop").ariaDisabled = !isUnfinished(job)
  element("retry").ariaDisabled = !canRetry(job)
}

export const showMissing = () => {
  job = undefined
  document.title = "No such job – Solver"
  element("job").hidden = true
  element("missing").hidden = false
}

// Shows the list of searches.
import { element, isUnfinished, nameOf, pageId, setStatus } from "./common.js"
import { isStopping } from "./stops.js"

const list = element("searches")

const newRow = ({ createdAt, id, problem }, stop) => {
  const row = element("row").content.firstElementChild.cloneNode(true)
  const [link, time, , button] = row.children
  row.id = `search-${id}`
  link.href = `/jobs/${id}`
  link.textContent = nameOf(problem)
  link.ariaCurrent = id === pageId ? "page" : null
  time.dateTime = createdAt
  time.textContent = new Date(createdAt).toLocaleTimeString()
  button.ariaLabel = `Stop ${nameOf(problem)}, started at ${time.textContent}`
  // If the first of two clicks takes a message away, the second lands on another row.
  button.addEventListener("click", ({ detail }) => detail < 2 && button.ariaDisabled === "false" && stop(id))
  return row
}

/** Rows are kept and not made again, so that none loses the focus or a click. */
export const showList = (jobs, stop) => {
  for (const row of Array.from(list.children)) if (!jobs.some(({ id }) => row.id === `search-${id}`)) row.remove()
  jobs.forEach((job, index) => {
    const row = element(`search-${job.id}`) ?? newRow(job, stop)
    const [, , status, button] = row.children
    setStatus(status, isUnfinished(job) && isStopping(job.id) ? "Stopping" : job.status)
    button.ariaDisabled = !isUnfinished(job)
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null)
  })
  element("history").hidden = jobs.length === 0
}

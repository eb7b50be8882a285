// Shows the list of searches.
import { element, isUnfinished, nameOf, pageId, setStatus } from "./common.js"
import { isStopping } from "./stops.js"

const list = element("searches")

const newRow = ({ id, problem }, stop) => {
  const row = element("row").content.firstElementChild.cloneNode(true)
  const [link, , button] = row.children
  row.id = `search-${id}`
  link.href = `/jobs/${id}`
  link.textContent = nameOf(problem)
  link.ariaCurrent = id === pageId ? "page" : null
  button.ariaLabel = `Stop ${nameOf(problem)}`
  button.addEventListener("click", () => stop(id))
  return row
}

/** Rows are kept and not made again, so that none loses the focus or a click. */
export const showList = (jobs, stop) => {
  jobs.forEach((job, index) => {
    const row = element(`search-${job.id}`) ?? newRow(job, stop)
    const [, status, button] = row.children
    setStatus(status, isUnfinished(job) && isStopping(job.id) ? "Stopping" : job.status)
    button.hidden = !isUnfinished(job)
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null)
  })
  while (list.children.length > jobs.length) list.lastChild.remove()
  element("history").hidden = jobs.length === 0
}

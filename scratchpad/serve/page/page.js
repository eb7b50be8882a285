// The page asks the server for the state of its searches once a second, which also shows whether the server is there.
// In between, the job's stream keeps the count moving.
import { ask, complaintOf, element, isUnfinished, pageId, show, showProblem } from "./common.js"
import { fillForm, handleForms } from "./forms.js"
import { job, showJob, showMissing, update } from "./job.js"
import { showList } from "./list.js"
import { closeStream, openStream } from "./live.js"
import { hasUnsentStops, requestStop, sendStops } from "./stops.js"

let isMissing = location.pathname !== "/" && pageId === undefined
let searches = []
/** Why the latest refresh failed, if it did. */
let outage

const render = () => {
  const plan = hasUnsentStops()
    ? "The stop will be sent when it is back."
    : "The page has lost contact, and keeps trying."
  show("contact", outage ? `${outage} ${plan}` : "")
  if (job) showJob(!outage)
  showList(searches, stop)
}

const takeDetails = ({ body, status }) => {
  if (status === 404) return ((isMissing = true), showMissing())
  if (status !== 200) return
  if (job === undefined) {
    fillForm(body.problem)
    element("job").hidden = false
  }
  update(body)
}

const load = async () => {
  await sendStops()
  const list = await ask("/searches")
  const details = list.status === 200 && pageId && !isMissing && (await ask(`/jobs/${pageId}/details`))
  const failed = [list, details].find((answer) => answer && answer.status !== 200 && answer.status !== 404)
  if (outage && !failed) showProblem("")
  outage = failed && complaintOf(failed)
  if (list.status === 200) searches = list.body.jobs
  if (details) takeDetails(details)
  render()
  if (!job || !isUnfinished(job) || outage || document.hidden) return closeStream()
  openStream(pageId, {
    onSnapshot: (snapshot) => job && (update(snapshot), showJob(!outage)),
    onCut: () => job && showJob(false),
    onEnding: refresh
  })
}

// One at a time, so that an old answer cannot replace a newer one.
let loading = Promise.resolve()
const refresh = () => (loading = loading.then(load))

const stop = (id) => {
  showProblem("")
  requestStop(id)
  render()
  refresh()
}

const retry = async () => {
  const answer = await ask(`/jobs/${pageId}/retry`, { method: "POST" })
  showProblem(answer.status === 204 ? "" : complaintOf(answer))
  refresh()
}

const poll = () => refresh().then(() => setTimeout(poll, 1000))

if (isMissing) showMissing()
const firstLoad = poll()
handleForms(() => firstLoad.then(() => job))
element("stop").addEventListener("click", () => stop(pageId))
element("retry").addEventListener("click", retry)
// After Back, the browser may show the page as it was left, with the next request in its form.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload())

// The page asks the server for the state of its searches once a second, which also shows whether the server is there.
// In between, the job's stream keeps the count moving.
import { ask, canRetry, element, isUnfinished, pageId } from "./common.js"
import { fillForm, handleForms } from "./forms.js"
import { job, showJob, showMissing, update } from "./job.js"
import { showList } from "./list.js"
import { closeStream, openStream } from "./live.js"
import { outage, setContact, showMessages, showProblem, showRefusal } from "./messages.js"
import { requestStop, sendStops } from "./stops.js"

let isMissing = location.pathname !== "/" && pageId === undefined
let searches = []

const render = () => {
  showMessages()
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
  setContact(failed, list.body?.isFull)
  if (list.status === 200) searches = list.body.jobs
  if (details) takeDetails(details)
  render()
  if (!job || !isUnfinished(job) || outage || document.hidden) return closeStream()
  openStream(pageId, {
    onSnapshot: ({ latest, steps }) => job && (update({ latest, steps }), showJob(!outage)),
    onCut: () => job && showJob(false),
    onEnding: refresh
  })
}

// One at a time, so that an old answer cannot replace a newer one. One that throws does not end the rest.
let loading = Promise.resolve()
const refresh = () => (loading = loading.then(load).catch(reportError))

const stop = (id) => {
  showProblem()
  requestStop(id)
  render()
  refresh()
}

const retry = async () => {
  const answer = await ask(`/jobs/${pageId}/retry`, { method: "POST" })
  if (answer.status === 204) showProblem()
  else showRefusal(answer)
  refresh()
}

const poll = () => refresh().then(() => setTimeout(poll, 1000))

if (isMissing) showMissing()
const firstLoad = poll()
handleForms(() => firstLoad.then(() => job))
element("stop").addEventListener("click", () => isUnfinished(job) && stop(pageId))
element("retry").addEventListener("click", () => canRetry(job) && retry())
// After Back, the browser may show the page as it was left, with the next request in its form.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload())

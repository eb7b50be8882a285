// The page needs no library: EventSource resumes after a cut by itself. All that comes from the server is set as text.
const element = (id) => document.getElementById(id)
const show = (id, text) => (element(id).textContent = text)
const showStatus = (status) => (element("status").dataset.status = show("status", status))

/** Gives the response if it is a good one, and otherwise shows the problem. */
const post = async (url, json) => {
  show("problem", "")
  try {
    const response = await fetch(url, { method: "POST", body: JSON.stringify(json) })
    if (response.ok) return response
    show("problem", await response.text())
  } catch {
    show("problem", "The server cannot be reached.")
  }
}

const startOnSubmit = (form, solve) =>
  element(form).addEventListener("submit", async (event) => {
    event.preventDefault()
    const response = await post("/jobs", solve())
    if (response) location.assign((await response.json()).url)
  })

const finish = (status, lines) => {
  showStatus(status)
  show("result", lines.join("\n"))
  element("stop").hidden = true
}

const watch = (job, lastId = "") => {
  const url = () => `${job}/events?lastEventId=${lastId}`
  const events = new EventSource(url())
  events.onopen = () => showStatus("Running")
  events.onerror = async () => {
    showStatus("Reconnecting")
    if (events.readyState === EventSource.CONNECTING) return
    // Any status but 200 ends an EventSource for good, a proxy's 502 too, and it does not say which one it was.
    const answer = await fetch(url(), { method: "HEAD" }).catch(() => undefined)
    if ([404, 409, 410].includes(answer?.status)) finish("Lost", ["The server no longer has this job."])
    else setTimeout(() => watch(job, lastId), 1000)
  }
  events.onmessage = ({ data, lastEventId }) => {
    lastId = lastEventId
    const { _tag, error, value } = JSON.parse(data)
    if (_tag !== "Next") events.close()
    if (_tag === "Cap") return finish(value.status, value.lines)
    if (_tag === "Fail") return finish("Lost", [`The search could not go on: ${error.reason}.`])
    show("steps", value.steps.toLocaleString("en-US"))
    show("latest", value.latest)
  }
}

startOnSubmit("packages", () => ({
  packages: element("names")
    .value.split(",")
    .map((name) => name.trim())
    .filter(Boolean)
}))
startOnSubmit("pigeons", () => ({ pigeons: element("count").valueAsNumber }))
if (location.pathname.startsWith("/jobs/")) {
  element("stop").addEventListener("click", () => post(`${location.pathname}/stop`))
  element("job").hidden = false
  watch(location.pathname)
}

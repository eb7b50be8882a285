// The page needs no library: EventSource resumes by itself. All that comes from the server is set as text.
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

const watch = (job) => {
  const events = new EventSource(`${job}/events`)
  const finish = (status, lines) => {
    events.close()
    showStatus(status)
    show("result", lines.join("\n"))
    element("stop").hidden = true
  }
  events.onopen = () => showStatus("Running")
  events.onerror = () => {
    if (events.readyState === EventSource.CONNECTING) showStatus("Reconnecting")
    else finish("Lost", ["The server no longer has this job."])
  }
  events.onmessage = ({ data }) => {
    const { _tag, value } = JSON.parse(data)
    if (_tag === "Cap") return finish(value.status, value.lines)
    show("steps", value.steps.toLocaleString("en-US"))
    show("latest", value.latest)
  }
  element("stop").addEventListener("click", () => post(`${job}/stop`))
  element("job").hidden = false
}

startOnSubmit("packages", () => ({
  packages: element("names")
    .value.split(",")
    .map((name) => name.trim())
    .filter(Boolean)
}))
startOnSubmit("pigeons", () => ({ pigeons: element("count").valueAsNumber }))
if (location.pathname.startsWith("/jobs/")) watch(location.pathname)

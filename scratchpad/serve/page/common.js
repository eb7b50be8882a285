// What all parts of the page use. Whatever comes from the server is set as text.
export const element = (id) => document.getElementById(id)

/** Leaves the same text alone, so that a selection stays and a screen reader does not repeat it. */
export const setText = (node, text) => void (node.textContent !== text && (node.textContent = text))
export const show = (id, text) => setText(element(id), text)
export const setStatus = (node, status) => setText(node, (node.dataset.status = status))

/** The id in this page's address, if it has one. */
export const pageId = /^\/jobs\/([\w-]+)\/?$/.exec(location.pathname)?.[1]

export const isUnfinished = ({ state }) => state === "Waiting" || state === "Running"
export const canRetry = ({ state }) => state === "Failed" || state === "Stopped"

export const count = (n) => n.toLocaleString("en-US")

export const nameOf = ({ packages, pigeons }) =>
  packages?.join(", ") ?? `${pigeons} ${pigeons === 1 ? "pigeon" : "pigeons"}`

/** Gives the status and the body. The status is 0 if there is no whole answer in time. */
export const ask = async (path, init) => {
  try {
    const response = await fetch(path, { signal: AbortSignal.timeout(10_000), ...init })
    const isJson = response.headers.get("content-type") === "application/json"
    return { status: response.status, body: await (isJson ? response.json() : response.text()) }
  } catch {
    return { status: 0 }
  }
}

/** A proxy answers for a server that is down, with a page of its own. */
export const complaintOf = ({ body, status }) =>
  [0, 502, 504].includes(status) ? "The server cannot be reached." : (body.message ?? body)

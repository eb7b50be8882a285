// The stops that were asked for in this browser. Each is kept, also through a reload, until the server has answered it.
import { ask } from "./common.js"

let unsent = {}
try {
  unsent = localStorage
} catch {
  // The browser allows this site no storage, so they last as long as the page.
}

const prefix = "stop "
const unsentIds = () => Object.keys(unsent).flatMap((key) => (key.startsWith(prefix) ? key.slice(prefix.length) : []))

export const requestStop = (id) => (unsent[prefix + id] = "")
export const isStopping = (id) => prefix + id in unsent
export const hasUnsentStops = () => unsentIds().length > 0

export const sendStops = () =>
  Promise.all(
    unsentIds().map(async (id) => {
      const { status } = await ask(`/jobs/${id}/stop`, { method: "POST" })
      if (status === 204 || status === 404) delete unsent[prefix + id]
    })
  )

// The stops that were asked for here. Each is sent until the server has answered it.
import { ask } from "./common.js"

const unsent = new Set()

export const requestStop = (id) => unsent.add(id)
export const isStopping = (id) => unsent.has(id)
export const hasUnsentStops = () => unsent.size > 0

export const sendStops = () =>
  Promise.all(
    Array.from(unsent, async (id) => {
      const { status } = await ask(`/jobs/${id}/stop`, { method: "POST" })
      if (status === 204 || status === 404) unsent.delete(id)
    })
  )

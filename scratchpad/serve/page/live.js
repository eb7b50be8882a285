// A job's stream of snapshots. A browser opens at most six connections to a server, for all its tabs together, and a
// stream takes one. So only the tab with the job's lock has its stream, and the four jobs that can run leave two free.
let close

/** Does nothing if this tab or another has the stream already. */
export const openStream = (id, { onCut, onEnding, onSnapshot }) =>
  navigator.locks.request(id, { ifAvailable: true }, async (lock) => {
    if (lock === null) return
    const events = new EventSource(`/jobs/${id}/events?lastEventId=latest`)
    await new Promise((resolve) => {
      close = resolve
      events.onerror = () => (resolve(), onCut())
      events.onmessage = ({ data }) => {
        const { _tag, value } = JSON.parse(data)
        if (_tag === "Next") return onSnapshot(value)
        resolve()
        onEnding()
      }
    })
    events.close()
  })

export const closeStream = () => close?.()

// What has gone wrong: with the latest request of the user's, or with the contact to the server.
import { complaintOf, show } from "./common.js"
import { hasUnsentStops } from "./stops.js"

let problem = {}
/** Why the latest refresh failed, if it did. */
export let outage

export const showMessages = () => {
  const plan = hasUnsentStops()
    ? "The stop will be sent when it is back."
    : problem.isOutage
      ? "Try again when it is back."
      : "The page has lost contact, and keeps trying."
  show("contact", outage ? `${outage} ${plan}` : "")
  show("problem", outage && problem.isOutage ? "" : (problem.text ?? ""))
  show("known", problem.advice ?? "")
}

/** With no argument, it takes the last one away. */
export const showProblem = (next = {}) => {
  problem = next
  showMessages()
}

export const showRefusal = (answer, advice) =>
  showProblem({
    text: complaintOf(answer),
    advice,
    isBusy: answer.status === 429,
    isOutage: [0, 502, 503, 504].includes(answer.status)
  })

/** Takes what a refresh has found. A refusal goes once its reason has. */
export const setContact = (failed, isFull) => {
  if (!failed && ((problem.isOutage && outage) || (problem.isBusy && !isFull))) problem = {}
  outage = failed && complaintOf(failed)
}

// The two forms, which start a search.
import { ask, canRetry, element, isUnfinished, nameOf } from "./common.js"
import { showProblem, showRefusal } from "./messages.js"

/** A range can have spaces in it, as in `effect@>=3 <4`, so only a space before a package's name separates. */
const separator = /,|(?<![|<>=~^\s]|\s-)\s+(?=(?:@[\w.-]+\/)?[a-z][\w.-]*(?:[@\s,]|$))/i

const packagesIn = (text) =>
  text
    .split(separator)
    .map((name) => name.trim())
    .filter(Boolean)

export const fillForm = (problem) => {
  const input = element(problem.packages ? "names" : "count")
  // As the default, it does not replace what has been typed meanwhile.
  input.defaultValue = problem.pigeons ?? nameOf(problem)
}

/** For a request that is not valid. The result of an earlier one would look like its answer, but a running search stays. */
const refuse = (shown, answer, advice) => {
  showRefusal(answer, advice)
  if (shown && isUnfinished(shown)) return
  element("job").hidden = element("missing").hidden = true
  document.title = "Not started – Solver"
}

/** Gives the address of the search, unless it is refused. */
const start = async (problem, shown) => {
  if (problem.packages?.length === 0) return refuse(shown, { body: "Enter at least one package." })
  // The second of two clicks can land on the page that the first has opened.
  if (shown && !canRetry(shown) && nameOf(shown.problem) === nameOf(problem)) return location.href
  // With no time limit: a slow server would start the search all the same.
  const answer = await ask("/jobs", { method: "POST", body: JSON.stringify(problem), signal: null })
  if (answer.status === 201) return answer.body.url
  if (answer.status !== 400 && answer.status !== 413) return showRefusal(answer)
  const known = problem.packages && (await ask("/packages"))
  refuse(shown, answer, known?.status === 200 ? `The packages in the index are ${known.body.join(", ")}.` : "")
}

/** `shownJob` gives a promise of the job on this page. */
export const handleForms = (shownJob) => {
  let isStarting = false
  const onSubmit = (form, read) =>
    element(form).addEventListener("submit", async (event) => {
      event.preventDefault()
      if (isStarting) return
      isStarting = true
      showProblem()
      const shown = await shownJob()
      const url = await start(read(), shown)
      if (url) location.assign(url)
      else isStarting = false
    })
  onSubmit("packages", () => ({ packages: packagesIn(element("names").value) }))
  onSubmit("pigeons", () => ({ pigeons: element("count").valueAsNumber }))
}

// What has to hold after a chaos run. Each check gives its complaints.
import { isDeepStrictEqual } from "node:util"
import { kinds, ownerLimits } from "./jobs.ts"

/** `attempts` are those of one run, from the journal. `went` says whether an attempt's own process went during it. */
const checkRun = ({ earlier, isStopped, name, payload, views }, attempts, went) => {
  if (views === undefined) return ["it did not end"]
  const [{ at, elements, ending }] = views
  const { resume } = kinds[name]
  const kept = resume && earlier ? earlier.views[0].elements : []
  const writers = elements.map(([, attempt]) => attempt).filter((attempt, i, all) => attempt !== all[i - 1])
  const endings = ["end", "Lost", ...(isStopped ? ["enough", `stopped at ${elements.length}`] : [])]
  const failed = ({ from }) => from <= payload.failAt && elements[payload.failAt] !== undefined
  const faults = {
    "its watchers disagree": views.some((view) => !isDeepStrictEqual([view.elements, view.ending], [elements, ending])),
    "it has a gap or a repeat": elements.some(([position], i) => position !== i),
    "it is done with too few elements": ending === "end" && elements.length !== payload.count,
    "its retry replaced elements": !isDeepStrictEqual(elements.slice(0, kept.length), kept),
    "an attempt wrote after its successor": new Set(writers).size < writers.length,
    [`it ended in ${ending}`]: !endings.includes(ending),
    "it began twice with no resume": !resume && attempts.length > 1,
    "it is Lost, though it can resume": ending === "Lost" && resume && attempts.length < 2,
    // A process can go between a claim and the first line of the job.
    "it is Lost, though its process stayed": ending === "Lost" && !went(attempts.at(-1) ?? { at: at - 1 }, at),
    "it was taken from a process that stayed": attempts.some(
      (attempt, i) => i + 1 < attempts.length && !failed(attempt) && !went(attempt, attempts[i + 1].at)
    )
  }
  return Object.keys(faults).filter((fault) => faults[fault])
}

/** An attempt counts until its process goes. After that the job is fenced off, whatever the process still does. */
const checkOwners = (records, attemptsOf, absences) =>
  Array.from(Map.groupBy(records, ({ owner }) => owner)).flatMap(([owner, own]) => {
    if (owner === undefined) return []
    const spans = own.flatMap(attemptsOf).map(({ at, closedAt = Infinity, pid }) => {
      const gone = absences.filter((absence) => absence.pid === pid && absence.to > at).map(({ from }) => from)
      return [at, Math.min(closedAt, ...gone)]
    })
    const most = Math.max(...spans.map(([at]) => spans.filter(([from, to]) => from <= at && at < to).length))
    return most > ownerLimits.concurrency ? [`Owner ${owner} ran ${most} jobs at once`] : []
  })

/** `patience` is the longest freeze, in milliseconds, that cannot let a lock expire. */
export const check = (records, journal, absences, patience) => {
  const closings = new Map(journal.filter(({ what }) => what === "closes").map(({ at, attempt }) => [attempt, at]))
  const begun = Map.groupBy(
    journal.filter(({ what }) => what === "begins").map((line) => ({ ...line, closedAt: closings.get(line.attempt) })),
    ({ id }) => id
  )
  const attemptsOf = ({ id, since, until = Infinity }) =>
    (begun.get(id) ?? []).filter(({ at }) => at >= since && at < until)
  const real = absences.filter(({ from, to }) => to - from > patience)
  const went = ({ at, pid }, before) =>
    real.some((absence) => (pid ?? absence.pid) === absence.pid && absence.from < before && absence.to + 1000 > at)
  return [
    ...records.flatMap((record) => checkRun(record, attemptsOf(record), went).map((fault) => `${record.id}: ${fault}`)),
    ...checkOwners(records, attemptsOf, real)
  ]
}

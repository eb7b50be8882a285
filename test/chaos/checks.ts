// What has to hold after a chaos run. Each check gives its complaints.
import { isDeepStrictEqual } from "node:util"
import { kinds, ownerLimits } from "./jobs.ts"

/** How many milliseconds a process gets after a freeze to find that its jobs are gone. */
const thaw = 1000

const holding = (faults) => Object.keys(faults).filter((fault) => faults[fault])

/**
 * Whether the later of two attempts, or of two calls, had no reason to begin. A process that froze between a claim and
 * the first line comes after its successor.
 */
const isNeedless = (earlier, later, went) => !went(earlier, later.at) && !went(later, later.at)

/** `attempts` are those of one run, from the journal. `went` says whether an attempt's own process went during it. */
const checkRun = ({ earlier, isStopped, name, payload, views }, attempts, went) => {
  if (views === undefined) return ["it did not end"]
  const [{ at, elements, ending }] = views
  const { resume } = kinds[name]
  const kept = resume && earlier ? earlier.views[0].elements : []
  const writers = elements.map(([, attempt]) => attempt).filter((attempt, i, all) => attempt !== all[i - 1])
  const endings = ["end", "Lost", ...(isStopped ? ["enough", `stopped at ${elements.length}`] : [])]
  const failed = ({ from }) => from <= payload.failAt && elements[payload.failAt] !== undefined
  return holding({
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
      (attempt, i) => i + 1 < attempts.length && !failed(attempt) && isNeedless(attempt, attempts[i + 1], went)
    )
  })
}

/** `lines` are the journal's for this job. A run that a retry has replaced is owed no call. */
const checkCalls = ({ end, until }, lines, went) => {
  if (end === undefined) return []
  const own = lines.filter((line) => line.end === end)
  const calls = own.filter(({ what }) => what === "calls")
  return holding({
    "its onEnd was missed": until === undefined && !own.some(({ what }) => what === "has called"),
    "its onEnd was repeated, though its process stayed": calls
      .slice(1)
      .some((call, i) => isNeedless(calls[i], call, went))
  })
}

/** A job that was claimed just before may take a moment to reach its first line. */
const checkDrains = (journal) =>
  journal
    .filter(({ what }) => what === "drains")
    .flatMap(({ at, pid }) =>
      journal.filter((line) => line.what === "begins" && line.pid === pid && line.at > at + 250)
    )
    .map(({ id, pid }) => `${id}: it began in ${pid}, which was draining`)

/** An attempt counts until its process goes. After that the job is fenced off, whatever the process still does. */
const checkOwners = (records, attemptsOf, absences) =>
  Array.from(Map.groupBy(records, ({ owner }) => owner)).flatMap(([owner, own]) => {
    if (owner === undefined) return []
    const spans = own.flatMap(attemptsOf).map(({ at, closedAt = Infinity, pid }) => {
      const gone = absences.filter((absence) => absence.pid === pid && absence.to + thaw > at).map(({ from }) => from)
      return [at, Math.min(closedAt, ...gone)]
    })
    const most = Math.max(...spans.map(([at]) => spans.filter(([from, to]) => from <= at && at < to).length))
    return most > ownerLimits.concurrency ? [`Owner ${owner} ran ${most} jobs at once`] : []
  })

/** A freeze of less than `lease` milliseconds excuses nothing. */
export const check = (records, journal, absences, lease) => {
  const closings = new Map(journal.filter(({ what }) => what === "closes").map(({ at, attempt }) => [attempt, at]))
  const begun = Map.groupBy(
    journal.filter(({ what }) => what === "begins").map((line) => ({ ...line, closedAt: closings.get(line.attempt) })),
    ({ id }) => id
  )
  const attemptsOf = ({ id, since, until = Infinity }) =>
    (begun.get(id) ?? []).filter(({ at }) => at >= since && at < until)
  const real = absences.filter(({ from, to }) => to - from >= lease)
  const went = ({ at, pid }, before) =>
    real.some((absence) => (pid ?? absence.pid) === absence.pid && absence.from < before && absence.to + thaw > at)
  const lines = Map.groupBy(journal, ({ id }) => id)
  const faultsOf = (record) => [
    ...checkRun(record, attemptsOf(record), went),
    ...checkCalls(record, lines.get(record.id) ?? [], went)
  ]
  return [
    ...records.flatMap((record) => faultsOf(record).map((fault) => `${record.id}: ${fault}`)),
    ...checkDrains(journal),
    ...checkOwners(records, attemptsOf, real)
  ]
}

// The search, as a pure Progress: it logs steps, and then is done with a solution or fails with a conflict.
import { Progress } from "capped-list"
import { Array as Arr, Result, Schema } from "effect"
import { type Blame, blame } from "./blame.ts"
import { type Conflict, toConflict, whyNot } from "./conflict.ts"
import { choose, type Domain, type Domains, fits, initialDomains, without } from "./domains.ts"
import type { Index, Request } from "./packages.ts"

export { Conflict } from "./conflict.ts"

/** `depth` is the number of choices before the step. */
export const Step = Schema.Union([
  Schema.TaggedStruct("Narrowing", { name: Schema.String, depth: Schema.Int, left: Schema.Int, why: Schema.String }),
  Schema.TaggedStruct("Trying", { id: Schema.String, depth: Schema.Int }),
  Schema.TaggedStruct("Backtracking", { id: Schema.String, depth: Schema.Int })
])
export type Step = typeof Step.Type

export type Search = Progress.Progress<Step, ReadonlyArray<string>, Conflict>

/** Drops the versions that fit no remaining version of a package that is needed, until nothing changes. */
const narrow = Progress.fn(function* (before: Domains, changes: ReadonlyArray<Domain>, depth: number) {
  const domains = new Map(before)
  for (const domain of changes) {
    if (domain.needed && domain.left.length === 0) return yield* Progress.fail(blame(domain))
    domains.set(domain.name, domain)
  }
  const changed = new Set(changes.map((domain) => domain.name))
  for (const next of changed) {
    changed.delete(next)
    const other = domains.get(next)!
    for (const name of other.neighbours) {
      const dropped = domains.get(name)!.left.filter((version) => !fits(version, other))
      if (dropped.length === 0) continue
      const domain = without(domains.get(name)!, { _tag: "Misfit", other, dropped })
      yield* Progress.step({ _tag: "Narrowing", name, depth, left: domain.left.length, why: whyNot(dropped[0], other) })
      if (domain.needed && domain.left.length === 0) return yield* Progress.fail(blame(domain))
      domains.set(name, domain)
      changed.add(name)
    }
  }
  return domains
})

/** Chooses for the `wanted` packages from `depth` on. Each choice adds its required peers to them. */
const search: (
  domains: Domains,
  wanted: ReadonlyArray<string>,
  depth: number
) => Progress.Progress<Step, ReadonlyArray<string>, Blame> = Progress.fn(function* (domains, wanted, depth) {
  if (depth === wanted.length) return wanted.map((name) => domains.get(name)!.left[0].id)
  const domain = domains.get(wanted[depth])!
  const tried: Array<Blame> = []
  for (const version of domain.left) {
    yield* Progress.step({ _tag: "Trying", id: version.id, depth })
    const outcome = yield* narrow(domains, choose(domains, version), depth + 1).pipe(
      Progress.flatMap((narrowed) => search(narrowed, [...new Set([...wanted, ...version.required])], depth + 1)),
      Progress.result
    )
    if (Result.isSuccess(outcome)) return outcome.success
    yield* Progress.step({ _tag: "Backtracking", id: version.id, depth })
    // If this choice had no part in the dead end, another version would meet it too.
    if (!outcome.failure.choices.has(version)) return yield* Progress.fail(outcome.failure)
    tried.push(outcome.failure)
  }
  return yield* Progress.fail(blame(domain, tried))
})

const start = Progress.fn(function* (index: Index, requests: ReadonlyArray<Request>) {
  const domains = initialDomains(index, requests)
  return yield* narrow(domains, [...domains.values()], 0)
})

/** Leaves out each request without which narrowing alone still finds a conflict. It logs nothing. */
const refute = Progress.fn(function* (index: Index, requests: ReadonlyArray<Request>, found: Blame) {
  let [involved, best] = [requests.filter(({ name }) => found.names.has(name)), found]
  for (const request of involved.toReversed()) {
    const others = involved.filter((other) => other !== request)
    const outcome = yield* Progress.result(Progress.filterSteps(start(index, others), () => false))
    if (Result.isFailure(outcome)) [involved, best] = [others, outcome.failure]
  }
  return yield* Progress.fail(toConflict(index, involved, best))
})

/**
 * Picks a version of each requested package and of each required peer, newest first. It finds the solution that plain
 * backtracking would, and skips only what cannot lead to one.
 */
export const solve = (index: Index, requests: ReadonlyArray<Request>): Search =>
  start(index, requests).pipe(
    Progress.flatMap((domains) => search(domains, Arr.dedupe(requests.map((request) => request.name)), 0)),
    Progress.orElse((found) => refute(index, requests, found))
  )

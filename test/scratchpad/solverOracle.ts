// What the solver's answers are checked against. It uses the `semver` package, and nothing of the solver.
import semver from "semver"

export const toChoice = (ids) => Object.fromEntries(ids.map((id) => id.split(/(?<=.)@/)))

/** Checks a choice of versions with the `semver` package alone. */
export const isSolution = (index, requests, choice) =>
  requests.every(({ name, range }) => name in choice && semver.satisfies(choice[name], range)) &&
  Object.entries(choice).every(([name, version]) => {
    const { optional = {}, required = {} } = index[name].find((release) => release.version === version)
    return (
      !semver.prerelease(version) &&
      Object.keys(required).every((peer) => peer in choice) &&
      Object.entries({ ...optional, ...required }).every(
        ([peer, range]) => !(peer in choice) || semver.satisfies(choice[peer], range)
      )
    )
  })

/** The first solution of plain backtracking, which checks each version against the earlier choices and no more. */
export const backtrack = (index, requests, chosen = []) => {
  const wanted = [...requests.map(({ name }) => name), ...chosen.flatMap(({ required = {} }) => Object.keys(required))]
  const name = wanted.find((name) => !chosen.some((release) => release.name === name))
  if (name === undefined) return chosen.map(({ name, version }) => `${name}@${version}`)
  const accepts = (user, peer) =>
    semver.satisfies(peer.version, { ...user.optional, ...user.required }[peer.name] ?? "*")
  for (const release of (index[name] ?? []).toSorted((a, b) => semver.rcompare(a.version, b.version))) {
    const next = { ...release, name }
    const allowed =
      !semver.prerelease(next.version) &&
      requests.every((request) => request.name !== name || semver.satisfies(next.version, request.range)) &&
      [...chosen, next].every((other) => accepts(other, next) && accepts(next, other))
    const solution = allowed ? backtrack(index, requests, [...chosen, next]) : undefined
    if (solution !== undefined) return solution
  }
}

// What a search knows: the versions that each package has left, and why the others were dropped.
import { SemVer, SemVerRange } from "effect"
import { candidates, type Index, type Release, type Request } from "./packages.ts"

/** A version that can be chosen. */
export interface Candidate {
  readonly name: string
  readonly id: string
  readonly version: SemVer.SemVer
  readonly peers: ReadonlyMap<string, Peer>
  /** The names of its required peers. */
  readonly required: ReadonlyArray<string>
}

/** What one version asks of another package. */
export interface Peer {
  readonly of: Candidate
  readonly name: string
  readonly range: SemVerRange.SemVerRange
  readonly required: boolean
}

/** Versions that were dropped together: for a choice, or because they fit nothing that another package had left. */
export type Cut = { readonly dropped: ReadonlyArray<Candidate> } & (
  { readonly _tag: "Choice"; readonly chosen: Candidate } | { readonly _tag: "Misfit"; readonly other: Domain }
)

export interface Domain {
  readonly name: string
  /** The versions that the requests allow, newest first. */
  readonly all: ReadonlyArray<Candidate>
  readonly left: ReadonlyArray<Candidate>
  readonly cuts: ReadonlyArray<Cut>
  /** Why the package has to be installed, once it has to: it was requested, or a chosen version requires it. */
  readonly needed: "requested" | Peer | undefined
  /** The packages that it has as peers, or that have it as one. */
  readonly neighbours: ReadonlySet<string>
}

export type Domains = ReadonlyMap<string, Domain>

export const releasesOf = (index: Index, name: string): Array<Release> =>
  Object.hasOwn(index, name) ? candidates(index[name]) : []

const toCandidate = (name: string, { optional = {}, required = {}, version }: Release): Candidate => {
  const peers = new Map<string, Peer>()
  const of = { name, id: `${name}@${SemVer.format(version)}`, version, peers, required: Object.keys(required) }
  for (const [name, range] of Object.entries(optional)) peers.set(name, { of, name, range, required: false })
  for (const [name, range] of Object.entries(required)) peers.set(name, { of, name, range, required: true })
  return of
}

/** The requested packages, and all that their versions could require. One that the index lacks has no versions. */
export const initialDomains = (index: Index, requests: ReadonlyArray<Request>): Domains => {
  const domains = new Map<string, Domain & { readonly neighbours: Set<string> }>()
  const names = new Set(requests.map((request) => request.name))
  for (const name of names) {
    const own = requests.filter((request) => request.name === name)
    const all = releasesOf(index, name)
      .filter(({ version }) => own.every(({ range }) => SemVerRange.matches(range, version)))
      .map((release) => toCandidate(name, release))
    const needed = own.length > 0 ? "requested" : undefined
    domains.set(name, { name, all, left: all, cuts: [], needed, neighbours: new Set() })
    for (const peer of all.flatMap((candidate) => candidate.required)) names.add(peer)
  }
  for (const domain of domains.values()) {
    for (const name of new Set(domain.all.flatMap((candidate) => [...candidate.peers.keys()]))) {
      if (domains.get(name)?.neighbours.add(domain.name)) domain.neighbours.add(name)
    }
  }
  return domains
}

/** The peer range of `user` that rules out `other`, if there is one. */
export const objection = (user: Candidate, other: Candidate): Peer | undefined => {
  const peer = user.peers.get(other.name)
  return peer === undefined || SemVerRange.matches(peer.range, other.version) ? undefined : peer
}

/** Whether a version could still be installed, as far as one other package goes. */
export const fits = (candidate: Candidate, other: Domain): boolean => {
  if (other.name === candidate.name) return !objection(candidate, candidate)
  if (!other.needed && !candidate.peers.get(other.name)?.required) return true
  return other.left.some((version) => !objection(candidate, version) && !objection(version, candidate))
}

export const without = (domain: Domain, cut: Cut): Domain => {
  const dropped = new Set(cut.dropped)
  return { ...domain, left: domain.left.filter((version) => !dropped.has(version)), cuts: [...domain.cuts, cut] }
}

/** The domains that a choice changes: its package has one version left, and its required peers are needed. */
export const choose = (domains: Domains, chosen: Candidate): Array<Domain> => {
  const own = domains.get(chosen.name)!
  return [
    without(own, { _tag: "Choice", chosen, dropped: own.left.filter((version) => version !== chosen) }),
    ...chosen.required
      .map((name) => domains.get(name)!)
      .filter((peer) => !peer.needed)
      .map((peer) => ({ ...peer, needed: chosen.peers.get(peer.name) }))
  ]
}

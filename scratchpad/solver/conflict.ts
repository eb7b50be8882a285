// A refutation, as data that can cross to another thread.
import { Array as Arr, Order, Schema, SemVer, SemVerRange } from "effect"
import type { Blame } from "./blame.ts"
import { type Candidate, type Domain, objection, type Peer, releasesOf } from "./domains.ts"
import type { Index, Request } from "./packages.ts"

/** The `versions` of `name`, newest first, ask the same of `peer`. `why` says it for the newest. */
export const Need = Schema.Struct({
  name: Schema.String,
  versions: Schema.Array(Schema.String),
  peer: Schema.String,
  why: Schema.String
})
export type Need = typeof Need.Type

/** The requests that are involved, and the peer ranges that refute them. With no `needs`, no release fits them. */
export const Conflict = Schema.TaggedStruct("Conflict", {
  requests: Schema.Array(Schema.String),
  needs: Schema.Array(Need)
})
export type Conflict = typeof Conflict.Type

const spec = ({ name, range }: Request): string => {
  const text = SemVerRange.format(range)
  return text === "*" ? name : `${name}@${text}`
}

const inWords = (peer: Peer, lacking: boolean): string =>
  `${peer.of.id} needs ${spec(peer)}${peer.required ? "" : " (optional)"}${lacking ? ", which the index lacks" : ""}`

/** One reason why a version fits nothing that another package has left. */
export const whyNot = (version: Candidate, other: Domain): string => {
  const partner = other.name === version.name ? version : other.left[0]
  if (partner === undefined) return inWords(version.peers.get(other.name)!, other.all.length === 0)
  return inWords(objection(version, partner) ?? objection(partner, version)!, false)
}

export const toConflict = (index: Index, requests: ReadonlyArray<Request>, { names, peers }: Blame): Conflict => {
  const newestFirst = Arr.sortWith(peers, (peer) => peer.of.version, Order.flip(SemVer.Order))
  const alike = Map.groupBy(newestFirst, (peer) => JSON.stringify([peer.of.name, spec(peer), peer.required]))
  const needs = Array.from(alike.values(), (group): Need => {
    const { name, of, range } = group[0]
    const lacking = !releasesOf(index, name).some(({ version }) => SemVerRange.matches(range, version))
    const versions = group.map((peer) => SemVer.format(peer.of.version))
    return { name: of.name, versions, peer: name, why: inWords(group[0], lacking) }
  })
  return {
    _tag: "Conflict",
    requests: Arr.dedupe(requests.filter(({ name }) => names.has(name)).map(spec)),
    needs: Arr.sortWith(needs, (need) => need.name, Order.String)
  }
}

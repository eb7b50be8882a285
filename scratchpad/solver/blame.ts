// Traces a dead end back to the peer ranges and the choices that it follows from.
import { type Candidate, type Cut, type Domain, objection, type Peer } from "./domains.ts"

/** These packages, peer ranges and choices leave no solution, whatever else is installed. */
export interface Blame {
  readonly names: ReadonlySet<string>
  readonly peers: ReadonlySet<Peer>
  readonly choices: ReadonlySet<Candidate>
}

/** Why a needed package has no version: some were dropped, and each of the rest was tried and has its own blame. */
export const blame = (domain: Domain, tried: ReadonlyArray<Blame> = []): Blame => {
  const names = new Set([domain.name, ...tried.flatMap((each) => [...each.names])])
  const peers = new Set(tried.flatMap((each) => [...each.peers]))
  const choices = new Set(tried.flatMap((each) => [...each.choices]).filter(({ name }) => name !== domain.name))
  const blameNeed = ({ needed }: Domain): void => {
    if (typeof needed !== "object") return
    peers.add(needed)
    choices.add(needed.of)
  }
  blameNeed(domain)

  // The dropped versions that matter. The loop adds to them: a version that would have fitted one of them matters too.
  const dropped = new Map<Candidate, Cut>(domain.cuts.flatMap((cut) => cut.dropped.map((version) => [version, cut])))
  for (const [version, cut] of dropped) {
    if (cut._tag === "Choice") {
      choices.add(cut.chosen)
      continue
    }
    const { other } = cut
    const own = version.peers.get(other.name)
    names.add(other.name)
    if (own?.required || other.name === version.name) peers.add(own!)
    else blameNeed(other)
    if (other.name === version.name) continue
    for (const partner of other.all) {
      const peer = objection(version, partner) ?? objection(partner, version)
      if (peer !== undefined) peers.add(peer)
      else if (!dropped.has(partner))
        dropped.set(
          partner,
          other.cuts.find((cut) => cut.dropped.includes(partner))!
        )
    }
  }
  return { names, peers, choices }
}

// Rebuilds index.json from the npm registry: `npm run solver:index`.
import { execSync } from "node:child_process"
import { writeFileSync } from "node:fs"

interface Manifest {
  readonly version: string
  readonly peerDependencies?: Record<string, string>
  readonly peerDependenciesMeta?: Record<string, { readonly optional?: boolean }>
}

const names = ["effect", "@effect/vitest", "@effect/schema", "vitest", "vite"]

const toRelease = ({ peerDependencies = {}, peerDependenciesMeta = {}, version }: Manifest): string => {
  const peers = (optional: boolean): Record<string, string> | undefined => {
    const entries = Object.entries(peerDependencies).filter(
      ([name]) => (peerDependenciesMeta[name]?.optional ?? false) === optional
    )
    return entries.length > 0 ? Object.fromEntries(entries) : undefined
  }
  return JSON.stringify({ version, required: peers(false), optional: peers(true) })
}

const packages = names.map((name) => {
  // With `name` among the fields, npm prints an object for a version that has no peers too.
  const json = execSync(`npm view "${name}@>=0.0.0" name version peerDependencies peerDependenciesMeta --json`, {
    encoding: "utf8",
    maxBuffer: 1 << 28
  })
  const manifests: Array<Manifest> = JSON.parse(json)
  return `"${name}": [\n${manifests.map(toRelease).join(",\n")}\n]`
})

writeFileSync(new URL("index.json", import.meta.url), `{\n${packages.join(",\n")}\n}\n`)

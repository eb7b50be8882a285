// The index: which versions each package has, and the peers of each version.
import { Array as Arr, Data, Effect, FileSystem, Order, Schema, SemVer, SemVerRange } from "effect"
import { Range } from "./ranges.ts"

const Peers = Schema.Record(Schema.String, Range)

export const Release = Schema.Struct({
  version: Schema.SemVerFromString,
  required: Schema.optionalKey(Peers),
  optional: Schema.optionalKey(Peers)
})
export type Release = typeof Release.Type

export const Index = Schema.Record(Schema.String, Schema.Array(Release))
export type Index = typeof Index.Type

export const Request = Schema.Struct({ name: Schema.String, range: Range })
export type Request = typeof Request.Type

export class BadInput extends Data.TaggedError("BadInput")<{ readonly message: string }> {}

export const readIndex = (path: string): Effect.Effect<Index, BadInput, FileSystem.FileSystem> =>
  FileSystem.FileSystem.use((fs) => fs.readFileString(path)).pipe(
    Effect.mapError((error) => new BadInput({ message: `Cannot read the index ${path}: ${error.reason._tag}` })),
    Effect.flatMap(Schema.decodeEffect(Schema.fromJsonString(Index))),
    Effect.catchTag(
      "SchemaError",
      (error) => new BadInput({ message: `The index ${path} is malformed: ${error.message}` })
    )
  )

/** Reads `name` or `name@range`, which may have spaces around its `@`. */
export const parseRequest = (index: Index, text: string): Effect.Effect<Request, BadInput> => {
  const at = text.indexOf("@", 1)
  const [name, range] = at === -1 ? [text, "*"] : [text.slice(0, at).trimEnd(), text.slice(at + 1)]
  if (!Object.hasOwn(index, name)) return Effect.fail(new BadInput({ message: `The index has no package ${name}` }))
  return Effect.mapBoth(Schema.decodeEffect(Range)(range), {
    onSuccess: (range) => ({ name, range }),
    onFailure: () => new BadInput({ message: `"${range}" is not a version range, in ${text}` })
  })
}

/** Newest first, without pre-releases. */
export const candidates = (releases: ReadonlyArray<Release>): Array<Release> =>
  Arr.sortWith(
    releases.filter(({ version }) => !SemVer.isPrerelease(version)),
    ({ version }) => version,
    Order.flip(SemVer.Order)
  )

/**
 * `n` pigeons and `n - 1` holes. A version is a hole, which no earlier pigeon may share: no solution, and a long
 * search.
 */
export const pigeonIndex = (n: number): Index => {
  const names = Arr.makeBy(n, (i) => `pigeon-${i + 1}`)
  const holes = Array.from({ length: n - 1 }, (_, i) => ({
    version: SemVer.parseUnsafe(`${i + 1}.0.0`),
    elsewhere: SemVerRange.parseUnsafe(`<${i + 1} || >${i + 1}`)
  }))
  const releases = (earlier: Array<string>): Array<Release> =>
    holes.map(({ elsewhere, version }) => ({
      version,
      optional: Object.fromEntries(earlier.map((name) => [name, elsewhere]))
    }))
  return Object.fromEntries(names.map((name, i) => [name, releases(names.slice(0, i))]))
}

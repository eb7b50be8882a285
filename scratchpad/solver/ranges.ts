// Version ranges as npm reads them. Effect's SemVerRange has the same meanings, and fewer spellings.
import { Schema, SchemaTransformation } from "effect"

const part = String.raw`(\d+|[xX*])`
const identifiers = String.raw`[\da-zA-Z-]+(?:\.[\da-zA-Z-]+)*`
const comparator = new RegExp(
  String.raw`^(~>?|\^|[<>]?=?)[v=]*${part}(?:\.${part}(?:\.${part}(?:(?:-|(?=[a-zA-Z]))(${identifiers}))?)?)?$`
)
const build = new RegExp(String.raw`\+${identifiers}`, "g")

const withoutZeros = (text: string): string => text.replace(/^0+(?=\d+$)/, "")

/** Anything that is no comparator stays as it is, for the parser to refuse. */
const respellComparator = (text: string): string => {
  const match = comparator.exec(text)
  if (match === null) return text
  const [, operator, major, minor, patch, prerelease] = match
  const parts = [major, minor, patch]
  const wildcard = parts.findIndex((part) => !/^\d/.test(part ?? "*"))
  const version = (wildcard === -1 ? parts : parts.slice(0, wildcard)).map(withoutZeros).join(".") || "*"
  const suffix = wildcard === -1 && prerelease ? `-${prerelease.split(".").map(withoutZeros).join(".")}` : ""
  return operator.replace("~>", "~").replace(/^=$/, "") + version + suffix
}

/** Rewrites `v1.2.3`, `~>1.2`, `1.2.3+build`, `1.02.3beta`, `^1.x.3` and `1 ||` in the spelling that Effect reads. */
const respell = (range: string): string =>
  range
    .replace(build, "")
    .split("||")
    .map((set) => set.trim().replace(/(?<=[<>=~^])\s+(?=[\dvxX*])/g, "") || "*")
    .map((set) => set.split(/\s+/).map(respellComparator).join(" "))
    .join(" || ")

export const Range = Schema.String.pipe(
  Schema.decodeTo(
    Schema.SemVerRangeFromString,
    SchemaTransformation.transform({ decode: respell, encode: (text) => text })
  )
)

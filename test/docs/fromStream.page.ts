// Reads the tables of docs/from-stream.md.
import { Effect } from "effect"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { root } from "../support/project.ts"
import { given, scenarios } from "./fromStream.given.ts"

const spansIn = (text) => Array.from(text.matchAll(/`([^`]+)`/g), (match) => match[1])
export const nameOf = (call) => /^\w+/.exec(call)[0]

export const sections = Object.fromEntries(
  readFileSync(join(root, "docs", "from-stream.md"), "utf8")
    .split(/^## /m)
    .slice(1)
    .map((text) => [
      text.split("\n")[0],
      Array.from(text.matchAll(/^\| (`.*?) \| (.*) \|$/gm), ([, calls, answer]) => ({ calls: spansIn(calls), answer }))
    ])
)

export const recipes = sections["One line"].flatMap(({ answer, calls }) =>
  calls.map((call) => ({ name: nameOf(call), call, recipe: spansIn(answer)[0] }))
)

export const variables = Object.keys(Effect.runSync(Effect.scoped(given(scenarios["a cap"]))))

/** The source of a module with every recipe, for a folder directly in `test`. examples.test.ts type-checks it. */
export const recipesModule = `import { CappedStream as S } from "capped-list"
import { Cause, Channel, Effect, identity, Layer, Option, PubSub, Queue, Result, Sink, Stream } from "effect"
import { type Given, Port } from "../docs/fromStream.given.ts"
export const recipes = ({ ${variables} }: Given) => ({
${recipes.map(({ name, recipe }) => `${name}: () => ${recipe},`).join("\n")}
})`

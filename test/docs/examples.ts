// Turns the `ts` code blocks of the README, the docs and the doc comments into modules that assert their results.
import { globSync, readFileSync } from "node:fs"
import { join } from "node:path"
import * as Library from "capped-list"
import * as Effect from "effect"
import * as Encoding from "effect/encoding"
import * as Rpc from "effect/rpc"
import ts from "typescript-5"
import { root } from "../support/project.ts"

// The package's tests run the README's first two `ts` blocks, so it marks the blocks between those `typescript`.
const blocksIn = (file) => {
  const source = readFileSync(join(root, file), "utf8")
  const text = file.endsWith(".ts") ? source.replace(/^ *\* ?/gm, "") : source
  return Array.from(text.matchAll(/^```(?:ts|typescript)\n(.*?)^```$/gms), (match) => ({
    name: `${file}:${text.slice(0, match.index).split("\n").length}`,
    code: match[1],
    // Doc comments leave their imports out.
    implicitImports: file.endsWith(".ts")
  }))
}

const importsFor = (code) =>
  Object.entries({ "capped-list": Library, effect: Effect, "effect/encoding": Encoding, "effect/rpc": Rpc }).flatMap(
    ([from, module]) =>
      Object.keys(module)
        .filter((name) => name !== "Array" && name !== "Symbol" && new RegExp(`(?<![\\w.])${name}\\.`).test(code))
        .map((name) => `import { ${name} } from "${from}"\n`)
  )

/** `expression // => value` becomes an assertion, as does `console.log(expression) // => value`. */
const withAssertions = (code) => {
  const file = ts.createSourceFile("example.ts", code, ts.ScriptTarget.Latest)
  const edits = []
  const visit = (node) => {
    const stated = ts.isExpressionStatement(node) && /^\s*\/\/ => (.*)/.exec(code.slice(node.end))
    if (!stated) return ts.forEachChild(node, visit)
    const logged = node.getText(file).startsWith("console.log(")
    const actual = (logged ? node.expression.arguments[0] : node.expression).getText(file)
    edits.unshift([node.getStart(file), node.end + stated[0].length, `assertStated(${actual}, ${stated[1]})`])
  }
  visit(file)
  if (edits.length !== code.split("// =>").length - 1)
    throw new Error(`A stated result follows no expression:\n${code}`)
  const body = edits.reduce((text, [start, end, call]) => text.slice(0, start) + call + text.slice(end), code)
  const prelude = `import { deepStrictEqual } from "node:assert"
export let checked = 0
const assertStated = (actual: unknown, expected: unknown): void => { checked++; deepStrictEqual(actual, expected) }\n`
  return { body: prelude + body, stated: edits.length }
}

export const examples = globSync(["README.md", "docs/*.md", "src/**/*.ts"], { cwd: root })
  .sort()
  .flatMap(blocksIn)
  .map(({ code, implicitImports, name }) => {
    const { body, stated } = withAssertions(code)
    return {
      name,
      stated,
      file: `${name.replace(/\W+/g, "_")}.ts`,
      code: (implicitImports ? importsFor(code).join("") : "") + body
    }
  })

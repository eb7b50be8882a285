// Writes docs/api from the doc comments: `npm run docs`.
import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { type Entry, type Module, readSurface } from "./surface.ts"
import { byTopic } from "./topics.ts"

const root = join(import.meta.dirname, "..", "..")

const section = ({ doc, name, signature }: Entry): string => `### ${name}\n\n\`\`\`ts\n${signature}\n\`\`\`\n\n${doc}\n`

/** The first sentence, on one line. A dot in `code` ends none. */
const gist = (doc: string): string => {
  const text = doc.split("\n\n")[0].replace(/\s+/g, " ")
  return /^(?:`[^`]*`|[^`])*?\.(?= |$)/.exec(text)?.[0] ?? text
}

/** Gives the anchors of a page's headings, in their order. Those that differ only in case are numbered. */
const anchors = (): ((heading: string) => string) => {
  const seen = new Map<string, number>()
  return (heading) => {
    const slug = heading.toLowerCase().replaceAll(" ", "-")
    const before = seen.get(slug) ?? 0
    seen.set(slug, before + 1)
    return before === 0 ? slug : `${slug}-${before}`
  }
}

const page = (module: Module, modules: ReadonlyArray<Module>): string => {
  const topics = byTopic(module, modules)
  const anchor = anchors()
  anchor(module.name)
  const contents = topics.map(([topic, entries]) => {
    const title = `**[${topic}](#${anchor(topic)})**`
    return `${title}\n\n${entries.map(({ doc, name }) => `- [\`${name}\`](#${anchor(name)}): ${gist(doc)}\n`).join("")}`
  })
  const parts = topics.flatMap(([topic, entries]) => [`## ${topic}\n`, ...entries.map(section)])
  return [`# ${module.name}\n\n${module.summary}\n`, ...contents, ...parts].join("\n")
}

const index = (modules: ReadonlyArray<Module>): string => `# API reference

\`npm run docs\` generates these pages from the doc comments. Operators are shown data-first; each also has a data-last
form for \`pipe\`. The examples leave out their imports from \`capped-list\` and \`effect\`.

| Module | Job |
| --- | --- |
${modules.map(({ name, summary }) => `| [${name}](${name}.md) | ${summary} |`).join("\n")}
`

export const pages = (modules: ReadonlyArray<Module>): Record<string, string> => ({
  "README.md": index(modules),
  ...Object.fromEntries(modules.map((module) => [`${module.name}.md`, page(module, modules)]))
})

if (import.meta.main) {
  const folder = join(root, "docs", "api")
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  for (const [file, text] of Object.entries(pages(readSurface(root, "capped-list-source"))))
    writeFileSync(join(folder, file), text)
}

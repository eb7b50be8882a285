// Writes docs/api from the doc comments: `npm run docs`.
import { mkdirSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { type Entry, type Module, readSurface } from "./surface.ts"

const root = join(import.meta.dirname, "..", "..")

const section = ({ doc, name, signature }: Entry): string => `### ${name}\n\n\`\`\`ts\n${signature}\n\`\`\`\n\n${doc}\n`

const page = ({ entries, name, summary }: Module): string => {
  const part = (title: string, kind: Entry["kind"]): Array<string> => {
    const sections = entries.filter((entry) => entry.kind === kind).map(section)
    return sections.length > 0 ? [`## ${title}\n`, ...sections] : []
  }
  return [`# ${name}\n\n${summary}\n`, ...part("Functions and values", "value"), ...part("Types", "type")].join("\n")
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
  ...Object.fromEntries(modules.map((module) => [`${module.name}.md`, page(module)]))
})

if (import.meta.main) {
  const folder = join(root, "docs", "api")
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  for (const [file, text] of Object.entries(pages(readSurface(root, "capped-list-source"))))
    writeFileSync(join(folder, file), text)
}

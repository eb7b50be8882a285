import { buildSync } from "esbuild"
import { join, relative } from "node:path"
import { root } from "./project.ts"

const made = new Map()

/** A script and all that it imports, as one file. A server of the tests then starts in a fifth of the time. */
export const bundled = (script) => {
  if (!made.has(script)) {
    // Each worker has its own files, since another may be reading its copy.
    const folder = join(root, "node_modules", ".cache", "bundled", process.env.VITEST_POOL_ID ?? "")
    const outfile = join(folder, `${relative(root, script)}.mjs`)
    buildSync({
      entryPoints: [script],
      outfile,
      bundle: true,
      platform: "node",
      format: "esm",
      conditions: ["capped-list-source"],
      // For the packages in it that are CommonJS.
      banner: { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url)' }
    })
    made.set(script, outfile)
  }
  return made.get(script)
}

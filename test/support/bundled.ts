import { buildSync } from "esbuild"
import { join, relative } from "node:path"
import { pathToFileURL } from "node:url"
import { root } from "./project.ts"

const made = new Map()

/**
 * A script and all that it imports, as one file. It then starts in a fifth of the time, and a full garbage collection has
 * less to visit. `import.meta.url` is the script's own, in every module.
 */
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
      define: { "import.meta.url": JSON.stringify(pathToFileURL(script)) },
      // For the packages in it that are CommonJS.
      banner: { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url)' }
    })
    made.set(script, outfile)
  }
  return made.get(script)
}

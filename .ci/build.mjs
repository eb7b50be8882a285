// Compiles `src` to `dist`, then marks each top-level `const x = call(...)` as pure, so that a bundler can drop the
// operators that a program does not use. No module in `src` may rely on such a call for a side effect.
import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"

rmSync("dist", { recursive: true, force: true })
// By path, because the older compiler that the tests use has a `tsc` too.
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", ".", "--noEmit", "false"], {
  stdio: "inherit"
})

const topLevelCall = /^((?:export )?const \w+ = )(?!async\b|function\b)((?:new )?[\w.]+\()/gm

for (const file of readdirSync("dist", { recursive: true, encoding: "utf8" })) {
  if (!file.endsWith(".js")) continue
  const path = join("dist", file)
  writeFileSync(path, readFileSync(path, "utf8").replace(topLevelCall, "$1/*#__PURE__*/ $2"))
}

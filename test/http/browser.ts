// A real browser with nothing but `npm ci`: the Chromium in `@sparticuz/chromium`, or else the installed Chrome.
import { execFileSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { brotliDecompressSync } from "node:zlib"
import { chromium } from "playwright-core"
import { root } from "../support/project.ts"

// The package's own flags are not used, because they turn CORS off.
const args = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
]

/** With the libraries and fonts that a bare system lacks. The package itself unpacks those only on AWS Lambda. */
const unpack = (folder) => {
  const packed = (name) => brotliDecompressSync(readFileSync(join(root, "node_modules/@sparticuz/chromium/bin", name)))
  const executablePath = join(folder, "chromium")
  writeFileSync(executablePath, packed("chromium.br"), { mode: 0o700 })
  for (const name of ["al2023", "fonts", "swiftshader"])
    execFileSync("tar", ["-x", "-C", folder], { input: packed(`${name}.tar.br`) })
  const fonts = `<dir>${folder}/fonts</dir><dir>/usr/share/fonts</dir><cachedir>${folder}/cache</cachedir>`
  writeFileSync(join(folder, "fonts.conf"), `<fontconfig>${fonts}</fontconfig>`)
  return { executablePath, env: { ...process.env, LD_LIBRARY_PATH: join(folder, "lib"), FONTCONFIG_PATH: folder } }
}

export const launchBrowser = async () => {
  const folder = mkdtempSync(join(tmpdir(), "capped-list-browser-"))
  const remove = () => rmSync(folder, { recursive: true, force: true })
  try {
    const which = process.platform === "linux" && process.arch === "x64" ? unpack(folder) : { channel: "chrome" }
    const browser = await chromium.launch({ ...which, args })
    return { newPage: (options) => browser.newPage(options), close: () => browser.close().finally(remove) }
  } catch (error) {
    remove()
    throw error
  }
}

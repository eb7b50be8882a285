// A real browser: the system's Chromium, which can reach nothing but loopback.
import { chromium } from "playwright-core"
import { systemProgram } from "../support/programs.ts"

const program = systemProgram("chromium")

/** For `skipIf`. */
export const lacksChromium = program.skip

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

export const launchBrowser = async () => {
  const browser = await chromium.launch({ executablePath: program.path(), args })
  return { newPage: (options) => browser.newPage(options), close: () => browser.close() }
}

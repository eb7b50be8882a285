import { execFile } from "node:child_process"
import { join } from "node:path"

export const root = join(import.meta.dirname, "..", "..")

/** Runs a program to its end, whatever its exit code. */
export const exec = (file, args, { input = "", ...options } = {}) =>
  new Promise((resolve) => {
    const child = execFile(file, args, { cwd: root, maxBuffer: 1 << 28, ...options }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? error?.signal ?? 0, stdout, stderr })
    )
    child.stdin.on("error", () => {})
    child.stdin.end(input)
  })

export const fromSource = "--conditions=capped-list-source"

/** Runs Node with the package's name resolved to `src`. */
export const node = (args, options) => exec(process.execPath, [fromSource, ...args], options)

/**
 * The flag that bounds Node's whole heap. `--max-old-space-size` leaves up to 192 MB of young generation on top. Once that
 * outgrows the free old space, V8 marks without pause, and the garbage made meanwhile can end the process at random.
 */
export const heapOf = (megabytes) => `--max-heap-size=${megabytes}`

export const tsc = (args, compiler = "typescript", options) =>
  exec(process.execPath, [join(root, "node_modules", compiler, "bin", "tsc"), "--pretty", "false", ...args], options)

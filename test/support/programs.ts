import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"

/**
 * Looks for a program of the system on the `PATH`, and then in `folders`. Give `skip` to `skipIf`: without the program,
 * `npm test` skips its tests and says so. With `CI` set nothing is skipped, and `path()` fails the test.
 */
export const systemProgram = (name, folders = []) => {
  const found = [...process.env.PATH.split(delimiter), ...folders].map((folder) => join(folder, name)).find(existsSync)
  const skip = found === undefined && !process.env.CI
  if (skip) process.stderr.write(`Skipping the tests that need ${name}, which is not on the PATH\n`)
  return {
    skip,
    path() {
      if (found === undefined) throw new Error(`This test needs ${name}, which is not on the PATH`)
      return found
    }
  }
}

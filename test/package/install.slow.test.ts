// The package as a user gets it: packed, and installed in an empty folder.
import { build } from "esbuild"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { cpSync, existsSync, globSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, relative } from "node:path"
import { pathToFileURL } from "node:url"
import { afterAll, beforeAll, expect, it } from "vitest"
import { readSurface } from "../../docs/scripts/surface.ts"
import { exec, root, tsc } from "../support/project.ts"

const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))
const pinned = (name) =>
  `${name}@${JSON.parse(readFileSync(join(root, "node_modules", name, "package.json"), "utf8")).version}`
const effect = pinned("effect")
const subpaths = Object.keys(manifest.exports)
  .filter((path) => /^\.\/\w+$/.test(path))
  .map((path) => path.slice(2))
const firstProgram = /^```ts\n(.*?)^```$/ms.exec(readFileSync(join(root, "README.md"), "utf8"))[1]
const jobProgram = Array.from(readFileSync(join(root, "README.md"), "utf8").matchAll(/^```ts\n(.*?)^```$/gms))[1][1]
/** What the job imports beside Effect and the library. */
const drivers = Array.from(jobProgram.matchAll(/ from "(@effect\/[\w-]+)/g), ([, name]) => pinned(name))
const allImports = [
  'import * as root from "capped-list"',
  ...subpaths.map((name) => `import * as ${name} from "capped-list/${name}"`),
  `console.log([${subpaths.map((name) => `root.${name} === ${name}`)}].filter(Boolean).length)`
].join("\n")

const scratch = mkdtempSync(join(tmpdir(), "capped-install-"))
const tarball = join(scratch, `capped-list-${manifest.version}.tgz`)
const app = join(scratch, "app")

const succeed = async (cwd, file, ...args) => {
  const { code, stderr, stdout } = await exec(file, args, {
    cwd,
    env: { ...process.env, FORCE_COLOR: undefined, NO_COLOR: "1" }
  })
  expect(code, stdout + stderr).toBe(0)
  return stdout
}

const install = async (folder, ...packages) => {
  mkdirSync(folder)
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }')
  await succeed(folder, "npm", "install", "--prefer-offline", "--no-audit", effect, ...packages)
  for (const extension of ["mjs", "ts"]) {
    writeFileSync(join(folder, `first.${extension}`), firstProgram)
    writeFileSync(join(folder, `imports.${extension}`), allImports)
  }
}

const expectItWorks = async (folder) => {
  expect(await succeed(folder, process.execPath, "first.mjs")).toMatch(/step 1\n.*step 2\n.*step 3\n\{ total: 6 \}\n$/)
  expect(await succeed(folder, process.execPath, "imports.mjs")).toBe(`${subpaths.length}\n`)
}

/** The README's job, killed in mid-run and run again. */
const expectItSurvives = async (folder) => {
  writeFileSync(join(folder, "job.mjs"), jobProgram)
  const first = spawn(process.execPath, ["--no-warnings", "job.mjs"], {
    cwd: folder,
    stdio: ["ignore", "pipe", "inherit"]
  })
  await Promise.race([once(first.stdout, "data"), once(first, "exit")])
  first.kill("SIGKILL")
  expect(await once(first, "exit")).toEqual([null, "SIGKILL"])
  expect(await succeed(folder, process.execPath, "job.mjs")).toBe("1\n2\n3\n4\n5\ncounted to 5\n")
}

const installedFiles = (folder) => {
  const cwd = join(folder, "node_modules", "capped-list")
  const files = globSync("**", { cwd, withFileTypes: true }).filter((entry) => entry.isFile())
  const paths = files.map(({ name, parentPath }) => join(parentPath, name))
  return Object.fromEntries(paths.map((path) => [relative(cwd, path), readFileSync(path, "utf8")]))
}

beforeAll(async () => {
  await succeed(root, "npm", "pack", "--pack-destination", scratch)
  await install(app, tarball)
})

afterAll(() => rmSync(scratch, { recursive: true, force: true }))

it("the README's first program and each subpath run from the tarball", () => expectItWorks(app))

// The drivers are installed only here, since the other tests must do without them.
it("a git URL gives the same files as the tarball, and the README's job survives a kill", async () => {
  const repository = join(scratch, "repository")
  const files = (await succeed(root, "git", "ls-files", "--cached", "--others", "--exclude-standard"))
    .trimEnd()
    .split("\n")
  for (const file of files) if (existsSync(join(root, file))) cpSync(join(root, file), join(repository, file))
  await succeed(repository, "git", "init")
  await succeed(repository, "git", "add", ".")
  await succeed(
    repository,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
    "commit",
    "-m",
    "test"
  )
  const fromGit = join(scratch, "from-git")
  await install(fromGit, `git+${pathToFileURL(repository)}`, ...drivers)
  expect(Object.keys(installedFiles(app))).toContain(join("dist", "CappedJob.js"))
  expect(installedFiles(fromGit)).toEqual(installedFiles(app))
  await expectItWorks(fromGit)
  await expectItSurvives(fromGit)
}, 420_000)

it("publint and are-the-types-wrong find nothing", async () => {
  const bin = (name) => join(root, "node_modules", ".bin", name)
  expect(await succeed(root, bin("publint"), "run", tarball, "--strict", "--level", "warning")).toContain("All good")
  await succeed(root, bin("attw"), tarball, "--profile", "esm-only")
})

it.each(["typescript", "typescript-5"])("the declarations check under %s", async (compiler) => {
  const args = "--noEmit --strict --module nodenext --target es2023 --lib esnext,dom first.ts imports.ts".split(" ")
  expect(await tsc(args, compiler, { cwd: app })).toEqual({ code: 0, stdout: "", stderr: "" })
})

it("every export has a doc comment to show on hover, and no `any`", () => {
  const entries = readSurface(join(app, "node_modules", "capped-list"), "types").flatMap((module) => module.entries)
  expect(entries.length).toBeGreaterThan(200)
  expect(
    entries
      .filter(({ doc, signature }) => doc === "" || /\bany\b/.test(signature.replace(/\/\*.*?\*\//gs, "")))
      .map(({ name }) => name)
  ).toEqual([])
})

const bundle = async (contents) => {
  const options = {
    stdin: { contents, resolveDir: app },
    bundle: true,
    platform: "browser",
    format: "esm",
    write: false
  }
  const { outputFiles, warnings } = await build(options)
  expect(warnings).toEqual([])
  return outputFiles[0].text
}

it("all of it bundles for a browser with no shims", async () => {
  expect(await bundle(allImports)).toContain("FiberImpl")
})

it("a page that imports a job's definition bundles neither the cluster nor SQL", async () => {
  const page = `import * as CappedJob from "capped-list/CappedJob"; import * as Schema from "effect/Schema"
    console.log(CappedJob.make("Export", { element: Schema.Int, cap: Schema.String }).schemas`
  expect(await bundle(`${page})`)).not.toMatch(/effect\/(dist\/)?(cluster|sql)\/|capped_jobs/)
  expect(await bundle(`${page}, CappedJob.layerCluster)`)).toMatch(
    /effect\/cluster\/[^]*capped_jobs|capped_jobs[^]*effect\/cluster\//
  )
})

it("a program that uses only lists bundles without Effect's fiber runtime", async () => {
  const names = Object.keys(await import("capped-list/CappedList")).filter((name) => !name.endsWith("Stream"))
  expect(
    await bundle(`import * as L from "capped-list/CappedList"; console.log(${names.map((name) => `L.${name}`)})`)
  ).not.toContain("FiberImpl")
})

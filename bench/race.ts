// Times contenders against each other. Each has a process of its own, and they take short turns, so that a slow spell of
// the machine hits all of them.
import { type ChildProcess, fork } from "node:child_process"
import { once } from "node:events"
import { enableCompileCache } from "node:module"
import { join } from "node:path"
import type { sections } from "./works.ts"

export interface Entrant {
  readonly section: keyof typeof sections
  readonly name: string
  readonly contender: string
  /** Whether its process runs other pipelines first. */
  readonly mixed?: boolean
  /** How many times the work's size it is given. */
  readonly factor?: number
}

export interface Measurement {
  readonly nanosPerElement: number
  readonly peakMegabytes: number
}

const turns = { most: 5, least: 2 }
/** A race that has taken this long for each entrant stops after its least number of turns. */
const budgetMillis = 1000

const env = { ...process.env, NODE_COMPILE_CACHE: enableCompileCache().directory }

const reply = <A>(child: ChildProcess): Promise<A> =>
  new Promise((resolve, reject) => {
    const died = (): void => reject(new Error(`The process of ${child.spawnargs.at(-1)} has ended`))
    child.once("exit", died).once("message", (message) => (child.off("exit", died), resolve(message as A)))
  })

/** The fastest run of each entrant. */
export const race = async (entrants: ReadonlyArray<Entrant>): Promise<Array<Measurement>> => {
  const children = entrants.map((one) => fork(join(import.meta.dirname, "measure.ts"), [JSON.stringify(one)], { env }))
  await Promise.all(children.map(reply))
  const end = performance.now() + budgetMillis * children.length
  const results: Array<Measurement> = []
  for (let turn = 0; turn < turns.least || (turn < turns.most && performance.now() < end); turn++) {
    for (const [i, child] of children.entries()) {
      child.send("go")
      results[i] = await reply(child)
    }
  }
  await Promise.all(children.map((child) => (child.disconnect(), once(child, "exit"))))
  return results
}

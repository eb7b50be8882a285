// Effects, callbacks and iterators.
import type { Work } from "./work.ts"

export const works: Record<string, Work> = {}

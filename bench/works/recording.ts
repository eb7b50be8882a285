// Recordings.
import type { Work } from "./work.ts"

export const works: Record<string, Work> = {}

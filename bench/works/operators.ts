// Operators that use time or share a source, and the sequential vocabulary.
import type { Work } from "./work.ts"

export const works: Record<string, Work> = {}

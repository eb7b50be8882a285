// Serving and reading over loopback.
import type { Work } from "./work.ts"

export const works: Record<string, Work> = {}

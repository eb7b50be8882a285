// Loaded first in a program that is measured as a whole: writes its peak memory, in KiB, to file descriptor 3.
import { writeSync } from "node:fs"

process.on("exit", () => writeSync(3, String(process.resourceUsage().maxRSS)))

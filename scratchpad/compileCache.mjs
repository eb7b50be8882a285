// The npm scripts load this first. From its second run on, a program then starts in about half the time.
import { enableCompileCache } from "node:module"

enableCompileCache()

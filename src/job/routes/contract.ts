// What the handlers of a job's routes and their declaration as a group agree on.
import type { JobError } from "../error.ts"

export const statuses: Record<JobError["reason"], number> = {
  NotFound: 404,
  Conflict: 409,
  Busy: 429,
  Storage: 503,
  Schema: 500,
  Lost: 500,
  Died: 500
}

export const pageSize = { usual: 50, most: 500 }

/** The path of a route, under a `path` that may end in a slash. */
export const routeAt = (path: string, suffix: string): `/${string}` =>
  (`${path.replace(/\/+$/, "")}${suffix}` || "/") as `/${string}`

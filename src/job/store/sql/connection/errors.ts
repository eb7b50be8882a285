// Which of a driver's errors can pass.
import * as Cause from "effect/Cause"
import { hasProperty } from "effect/Predicate"
import { isSqlError, type SqlError } from "effect/sql/SqlError"
import { StoreError } from "../../store.ts"

/** By Postgres's appendix of error codes: a lost connection, or a server that is shutting down or starting. */
const unreachableOnPostgres = /^(08|57P)/
/** A read-only server, a refused login, a missing database, a conflict, a lack of resources, a timeout, or I/O. */
const transientOnPostgres = /^(25006|28|3D|40|53|55006|57|58)/
/** SQLite's primary result codes BUSY, LOCKED, NOMEM, INTERRUPT, IOERR, FULL, CANTOPEN and PROTOCOL. */
const transientOnSqlite = [5, 6, 7, 9, 10, 13, 14, 15]

/** The database's own code. Drivers give it different names. */
const codeOf = ({ reason: { cause } }: SqlError): string | number | undefined => {
  for (const key of ["errcode", "rawCode", "errno", "code"]) {
    const code = hasProperty(cause, key) ? cause[key] : undefined
    if (typeof code === "number" ? code > 0 : typeof code === "string" && /^(?!E)[0-9A-Z]{5}$/.test(code))
      return code as string | number
  }
  return undefined
}

const reasonOf = (error: unknown): StoreError["reason"] => {
  if (!isSqlError(error)) return "Permanent"
  const code = codeOf(error)
  if (typeof code === "number") return transientOnSqlite.includes(code & 0xff) ? "Transient" : "Permanent"
  if (code === undefined) return error.isRetryable || error.reason._tag === "UnknownError" ? "Unreachable" : "Permanent"
  // Hosted poolers end a session with the code of an internal error.
  if (hasProperty(error.reason.cause, "severity") && error.reason.cause.severity === "FATAL") return "Unreachable"
  if (code === "55P03") return "Locked"
  return unreachableOnPostgres.test(code) ? "Unreachable" : transientOnPostgres.test(code) ? "Transient" : "Permanent"
}

/** A defect of the driver is an error too, so that no loop ends on one. */
export const toStoreError = (cause: Cause.Cause<unknown>): StoreError => {
  const error = Cause.squash(cause)
  return error instanceof StoreError ? error : new StoreError({ reason: reasonOf(error), cause: error })
}

export const unreachable = (why: string): StoreError => new StoreError({ reason: "Unreachable", cause: new Error(why) })

export const timedOut = (millis: number): StoreError => unreachable(`The database gave no answer in ${millis} ms`)

/** Whatever a server or a pooler answers to a new connection, it says nothing about the statement that waits for it. */
export const notConnected = (cause: Cause.Cause<unknown>): StoreError =>
  new StoreError({ reason: "Unreachable", cause: Cause.squash(cause) })

export const isReadOnly = ({ cause }: StoreError): boolean => isSqlError(cause) && codeOf(cause) === "25006"

// A stored ending as a value.
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import * as Result from "effect/Result"
import { Stopped } from "../../Stopped.ts"
import type { Definition } from "../codecs.ts"
import { JobError } from "../error.ts"
import type { StoredEnding } from "./pages.ts"

export const readLast = (
  { element }: Definition,
  id: string,
  text: string | undefined
): Effect.Effect<Option.Option<unknown>, JobError> =>
  text === undefined ? Effect.succeedNone : Effect.asSome(element.read(text, id))

/** It fails if the ending does not fit today's schemas. */
export const readEnding = Effect.fnUntraced(function* (
  definition: Definition,
  id: string,
  { kind, last, value }: StoredEnding,
  count: number
): Effect.fn.Return<Result.Result<unknown, unknown>, JobError> {
  if (kind === "Cap") return Result.succeed(yield* definition.cap.read(value, id))
  if (kind === "Fail") return Result.fail(yield* definition.error.read(value, id))
  if (kind !== "Stopped") return Result.fail(new JobError({ id, reason: kind }))
  return Result.fail(new Stopped({ reason: JSON.parse(value), count, last: yield* readLast(definition, id, last) }))
})

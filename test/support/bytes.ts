import { CappedStream as S } from "capped-list"
import { Effect, Result } from "effect"

export const utf8 = (text) => new TextEncoder().encode(text)

/** Runs a stream that needs no waiting. Returns its elements, and its cap or its typed error. A defect is thrown. */
export const outcome = (stream) => {
  const [elements, end] = Effect.runSync(S.runCollect(S.result(stream)))
  return Result.isSuccess(end) ? { elements, cap: end.success } : { elements, error: end.failure }
}

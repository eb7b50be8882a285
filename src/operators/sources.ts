import * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import { cons, type Node, unfold } from "../engine/index.ts"

export const iterate = <A>(a: A, f: (a: A) => A): Node<A, never> =>
  cons(
    a,
    unfold(a, (previous): Result.Result<[A, A]> => {
      const value = f(previous)
      return Result.succeed([value, value])
    })
  )

export const range = (start: number, end: number, step: number): Node<number, void> => {
  if (step === 0 || !Number.isFinite(step))
    throw new RangeError(`range needs a finite step other than 0, but got ${step}`)
  if (!Number.isFinite(start)) throw new RangeError(`range needs a finite start, but got ${start}`)
  if (typeof end !== "number" || Number.isNaN(end))
    throw new RangeError(`range needs a number or Infinity as its end, but got ${end}`)
  return Engine.range(start, end, step)
}

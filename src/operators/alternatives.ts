import * as Result from "effect/Result"
import { done, fail, type Node, nodeOf, stage } from "../engine/index.ts"
import { fromIterable } from "./arguments.ts"
import { result } from "./caps.ts"

/** The caller's signature says what the alternatives' elements and caps are. */
export const firstSuccessOf = <A, Cap>(alternatives: Iterable<unknown>): Node<A, Cap> =>
  stage<unknown, unknown, A, Cap>(fromIterable(alternatives), () => {
    const errors: Array<unknown> = []
    return {
      onElement: (alternative, _, control) =>
        control.expand(result(nodeOf<A, Cap>(alternative)), (outcome) => {
          if (Result.isSuccess(outcome)) control.stop(done(outcome.success))
          else errors.push(outcome.failure)
        }),
      onCap: () => fail(errors)
    }
  })

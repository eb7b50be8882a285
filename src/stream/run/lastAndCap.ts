import * as Option from "effect/Option"
import { foldLast, mapCap, type Node, type Skip, skip } from "../../engine/index.ts"

export const lastAndCap = <A, Cap>(self: Node<A, Cap>): Node<never, [Option.Option<A>, Cap]> =>
  mapCap(
    foldLast<A, Cap, A | Skip>(self, 1, skip, (_, a) => a),
    ([last, cap]) => [last === skip ? Option.none() : Option.some(last), cap]
  )

import * as List from "../../list/model.ts"
import type { CappedList } from "../../list/model.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * A list as a stream with the same cap, in O(1). Its work can be interrupted, and a throw is a defect.
 *
 * ```ts
 * const stream = CappedStream.fromCappedList(CappedList.fromIterable([1, 2], "end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const fromCappedList = <A, Cap>(list: CappedList<A, Cap>): CappedStream<A, Cap> => wrap(List.unwrap(list))

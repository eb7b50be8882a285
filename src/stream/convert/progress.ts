import * as ProgressModel from "../../progress/model.ts"
import type { Progress } from "../../progress/model.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * A `Progress` as a stream, in O(1): its steps are the elements, its value is the cap and its error is the stream's.
 *
 * ```ts
 * const stream = CappedStream.fromProgress(Progress.andThen(Progress.step("trying"), Progress.done(1)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["trying"], 1]
 * ```
 */
export const fromProgress = <Step, A, E>(progress: Progress<Step, A, E>): CappedStream<Step, A, E> =>
  wrap(ProgressModel.unwrap(progress))

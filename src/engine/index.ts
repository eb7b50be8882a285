// The one door to the engine: the rest of `src` imports it from here, and from none of its folders.

// What a computation is
export { rethrow, toDefects } from "./computation/failure.ts"
export { ensure } from "./computation/finalizer.ts"
export {
  andThen,
  as,
  bind,
  catchCause,
  cons,
  done,
  emit,
  fail,
  failCause,
  mapCap,
  pollOr,
  suspend,
  unit
} from "./computation/nodes.ts"
export {
  type Control,
  type Failure,
  type Node,
  type MachineHandle,
  skip,
  type Skip,
  type Stage,
  type StageControl
} from "./computation/protocol.ts"
export { type Arity, NodeWrapper, expected, findNode, lift, nodeOf, withNode } from "./computation/wrapper.ts"

// How the synchronous machine runs it
export { Batch } from "./machine/batch.ts"
export { Machine } from "./machine/machine.ts"
export { iterate, runSync } from "./machine/runSync.ts"
export {
  filter,
  fold,
  foldLast,
  gather,
  inlinedStage,
  map,
  plainStage,
  runningFold,
  smallStage,
  stage
} from "./machine/stages.ts"
export { tryRunInline, awaitAnswer, endOf, withMachines } from "./machine/subMachines.ts"

// Where elements come from
export { type GeneratorOptions, fromGenerator, YieldOnce } from "./sources/generator.ts"
export { ArrayNode, fromArray, range, RangeNode } from "./sources/indexed.ts"
export { fromIterator, refuseReuse, startGenerator, unfold } from "./sources/iterators.ts"
export { type Boundary, Cell, cellOf, force, split } from "./sources/memoised.ts"
export { type DemandControl, onDemand } from "./sources/onDemand.ts"

// How it runs on a fiber, and meets Stream
export { fromChannel, fromPull, fromStream, maxChunk, toChannel, toStream } from "./fiber/channel.ts"
export { closingAfter, drive, exitOf, run, shutDown } from "./fiber/driver.ts"
export {
  expectEffect,
  fromEffect,
  fromExit,
  isEffect,
  isValue,
  onExit,
  repeatEffect,
  updateContext,
  withScope
} from "./fiber/effects.ts"
export { WaitQueue, type WaitQueueEntry, waitIn } from "./fiber/waitQueue.ts"
export { paceOf } from "./fiber/pace.ts"

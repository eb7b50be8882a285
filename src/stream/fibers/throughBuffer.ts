import * as Effect from "effect/Effect"
import { andThen, bind, ensure, fromEffect, fromExit, type Node, type MachineHandle, unit } from "../../engine/index.ts"
import { BoundedBuffer, type BufferStrategy } from "./boundedBuffer.ts"
import { withFiberGroup } from "./fiberGroup.ts"

/** Runs `produce` on a fiber of its own, and reads what it offers to the buffer. Its exit follows the last element. */
export const throughBuffer = <A, Cap>(
  capacity: number,
  strategy: BufferStrategy,
  produce: (buffer: BoundedBuffer<A, Cap>, consumer: MachineHandle) => Effect.Effect<Cap, unknown, unknown>
): Node<A, Cap> =>
  bind(fromEffect(Effect.fiber), (fiber) =>
    withFiberGroup((fibers, consumer) => {
      const buffer = new BoundedBuffer<A, Cap>(capacity, strategy, fiber)
      const producer = Effect.map(Effect.exit(Effect.suspend(() => produce(buffer, consumer))), (exit) =>
        buffer.end(fromExit(exit))
      )
      // With the producer halted first, shutting the buffer down cannot wake it, and its finalizers cannot block on it.
      return ensure(andThen(fromEffect(fibers.fork(producer)), buffer.read()), () => {
        fibers.halt()
        buffer.shutDown()
        return unit
      })
    })
  )

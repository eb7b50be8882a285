import * as Duration from "effect/Duration"
import type * as Schema from "effect/Schema"
import type * as CappedWire from "../CappedWire.ts"
import { show } from "../printable.ts"

/** The schemas of a stream, and how often its connection shows that it is alive. */
export interface Options<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint
> extends Omit<CappedWire.Options<Element, Cap, Err>, "format"> {
  /**
   * How often a server writes a heartbeat, and never with `Infinity`. By default it writes one every 5 seconds, and
   * announces 15 as the longest gap. A reader treats three such gaps with no data as a disconnect, and by default uses the
   * gap that the response announces.
   */
  readonly heartbeat?: Duration.Input | undefined
}

/** `Options`, and those of `CappedWire.decode`. The response's content type says which format it has. */
export interface ReadOptions<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint
>
  extends Options<Element, Cap, Err>, Omit<CappedWire.DecodeOptions<Element, Cap, Err>, "format"> {}

/** The options inside this module, where the public signatures have accounted for types and services. */
export type AnyOptions = ReadOptions<Schema.Codec<unknown>, Schema.Codec<unknown>, Schema.Codec<unknown>>

/** The longest gap between heartbeats in whole milliseconds, or `Infinity`. */
export const heartbeatOf = ({ heartbeat = "15 seconds" }: Pick<AnyOptions, "heartbeat">): number => {
  const millis = Math.ceil(Duration.toMillis(heartbeat))
  if (!(millis > 0)) throw new RangeError(`Expected a heartbeat longer than 0, but got ${show(heartbeat)}`)
  return millis
}

/** How often a server writes a heartbeat. The default is within the 10 seconds after which Bun closes a quiet connection. */
export const heartbeatIntervalOf = ({ heartbeat = "5 seconds" }: Pick<AnyOptions, "heartbeat">): number =>
  heartbeatOf({ heartbeat })

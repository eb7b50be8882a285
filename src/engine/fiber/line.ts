import * as Effect from "effect/Effect"

/**
 * A place in a `Line`. It is no object literal, because V8 may decide to make all of a literal's objects in the old
 * generation, where a dead place keeps its waiter alive until a full collection.
 */
export class Place<A> {
  readonly value: A
  before: Place<A> | undefined
  after: Place<A> | undefined = undefined
  left = false

  constructor(value: A, before: Place<A> | undefined) {
    this.value = value
    this.before = before
  }
}

/**
 * Those who wait, oldest first. Anyone can leave in constant time, which an array cannot offer, and the oldest is found
 * in constant time, which a `Set` cannot: V8 walks over all that were deleted.
 */
export class Line<A> {
  size = 0
  private first: Place<A> | undefined = undefined
  private last: Place<A> | undefined = undefined

  join(value: A): Place<A> {
    const place = new Place(value, this.last)
    if (this.last === undefined) this.first = place
    else this.last.after = place
    this.size++
    return (this.last = place)
  }

  /** Returns whether it was still in the line. */
  leave(place: Place<A>): boolean {
    if (place.left) return false
    const { after, before } = place
    if (before === undefined) this.first = after
    else before.after = after
    if (after === undefined) this.last = before
    else after.before = before
    place.before = place.after = undefined
    this.size--
    return (place.left = true)
  }

  /** Removes the oldest. There must be one. */
  shift(): A {
    const place = this.first!
    this.leave(place)
    return place.value
  }
}

/** Unless the wait is over already, joins `line` with a callback that ends it. */
export const waitIn = (line: Line<() => void>, isOver: () => boolean): Effect.Effect<void> =>
  Effect.callback((resume) => {
    if (isOver()) return resume(Effect.void)
    const place = line.join(() => resume(Effect.void))
    return Effect.sync(() => void line.leave(place))
  })

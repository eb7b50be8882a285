// Users' values in words, at a bounded cost. Effect's `Formatter` writes a shared part again for each path to it, so it
// can take seconds over 21 objects.
import * as Formatter from "effect/Formatter"
import { NodeInspectSymbol } from "effect/Inspectable"
import * as Option from "effect/Option"
import { hasProperty, isIterable, isObjectKeyword } from "effect/Predicate"
import { isRedactable, redact } from "effect/Redactable"
import * as Result from "effect/Result"

/** The characters that are shown of a value, and the parts of it that are looked at. */
export const maxShown = 10_000

const maxDepth = 100

const hasToString = ({ toString }: object): boolean =>
  typeof toString === "function" && toString !== Object.prototype.toString && toString !== Array.prototype.toString

/** Effect's data types, `Schema` classes and byte arrays have a `toString` that formats all that they hold. */
const printsContents = (object: object): boolean =>
  NodeInspectSymbol in object || hasProperty(object.constructor, "ast") || ArrayBuffer.isView(object)

/** Such an object is shown by a `toString` of the user's or the platform's, whose cost is its author's concern. */
const speaksForItself = (object: object): boolean => hasToString(object) && !printsContents(object)

/** What the text of an object is made from. */
const partsOf = (object: object): Iterable<unknown> => {
  if (isRedactable(object)) return [redact(object)]
  if (object instanceof Error) return [object.cause]
  if (speaksForItself(object)) return []
  if (Array.isArray(object) || object instanceof Map || object instanceof Set) return object
  if (ArrayBuffer.isView(object) && isIterable(object)) return object
  // Any other iterable may be endless, or be used up by a reading.
  if (isIterable(object) && !hasToString(object)) throw new RangeError()
  return Reflect.ownKeys(object).flatMap((key) => [key, Reflect.get(object, key)])
}

/** Makes a test of whether Effect can format a value cheaply. All of its calls together look at `maxShown` parts. */
export const makeIsSmall = (): ((value: unknown) => boolean) => {
  let room = maxShown
  const fits = (value: unknown, path: ReadonlyArray<object>): boolean => {
    room -= typeof value === "string" ? 1 + value.length : 1
    if (room < 0 || path.length > maxDepth) return false
    if (!isObjectKeyword(value) || path.includes(value)) return true
    const inner = [...path, value]
    for (const part of partsOf(value)) if (!fits(part, inner)) return false
    return true
  }
  return (value) => {
    try {
      return fits(value, [])
    } catch {
      return false
    }
  }
}

const cut = (text: string): string => text.slice(0, maxShown + 1)

/** The start of what `Formatter.format` would write. */
class Excerpt {
  text = ""
  private readonly path: Array<object> = []
  private readonly isSmall = makeIsSmall()

  value(value: unknown): void {
    if (!isObjectKeyword(value)) this.text += Formatter.format(typeof value === "string" ? cut(value) : value)
    else if (this.path.includes(value)) this.text += "[Circular]"
    else if (this.path.length >= maxDepth) this.text += "…"
    else {
      this.path.push(value)
      try {
        this.object(value)
      } catch {
        this.text += "[inspection threw]"
      }
      this.path.pop()
    }
  }

  private object(object: object): void {
    if (isRedactable(object)) return this.value(redact(object))
    if (object instanceof Error) {
      this.text += cut(String(object))
      return object.cause === undefined ? undefined : this.list(" (cause: ", [object.cause], ")")
    }
    if (Array.isArray(object)) return this.list("[", object, "]")
    if (Option.isOption(object) && Option.isSome(object)) return this.list("some(", [object.value], ")")
    if (Result.isResult(object)) return this.list(`${object._tag.toLowerCase()}(`, [Result.merge(object)], ")")
    if (speaksForItself(object) || (hasToString(object) && this.isSmall(object)))
      return void (this.text += cut(Formatter.format(object)))
    this.contents(object, object.constructor === Object ? "" : (object.constructor?.name ?? ""))
  }

  private contents(object: object, name: string): void {
    // A `toString` may be there to hide a field, and reading an iterator would use it up.
    if (hasToString(object) ? !ArrayBuffer.isView(object) : isIterable(object) && "next" in object)
      return void (this.text += `${name || "Object"}(…)`)
    if (isIterable(object)) return this.list(`${name}([`, object, "])")
    const [open, close] = name === "" ? ["{", "}"] : [`${name}({`, "})"]
    this.list(open, Reflect.ownKeys(object), close, (key) => {
      this.value(key)
      this.text += ":"
      this.value(Reflect.get(object, key))
    })
  }

  private list<A>(open: string, items: Iterable<A>, close: string, write = (item: A): void => this.value(item)): void {
    let separator = ""
    this.text += open
    for (const item of items) {
      if (this.text.length > maxShown) return
      this.text += separator
      separator = ","
      write(item)
    }
    this.text += close
  }
}

/** A value in words: a string as it is, and anything else as Effect formats it, up to `maxShown` characters. */
export const show = (value: unknown): string => {
  if (typeof value === "string") return value
  const excerpt = new Excerpt()
  excerpt.value(value)
  return excerpt.text.length > maxShown ? `${excerpt.text.slice(0, maxShown)}…` : excerpt.text
}

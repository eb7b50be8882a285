/**
 * Schemas for the library's data types, with JSON codecs, equivalence and arbitraries.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as SchemaParser from "effect/SchemaParser"
import * as SchemaTransformation from "effect/SchemaTransformation"
import * as Equivalence from "effect/Equivalence"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as List from "./CappedList.ts"
import * as Steps from "./Progress.ts"
import * as Stop from "./Stopped.ts"

/** How a type is taken apart into a struct, and put together again. */
interface Shape<T> {
  readonly name: string
  readonly is: (u: unknown) => u is T
  readonly struct: (parameters: ReadonlyArray<Schema.Top>) => Schema.Top
  readonly toStruct: (value: T) => unknown
  readonly fromStruct: (struct: never) => T
  readonly equivalence: (parameters: ReadonlyArray<Equivalence.Equivalence<unknown>>) => Equivalence.Equivalence<T>
}

// The shapes work on unknown contents, which `struct` checks against the parameters. Each export states the result.
const declare = <T, Declared>(parameters: ReadonlyArray<Schema.Constraint>, shape: Shape<T>): Declared => {
  const build = (struct: unknown): T => shape.fromStruct(struct as never)
  return Schema.declareConstructor<T>()(
    parameters,
    (codecs) => {
      const parse = SchemaParser.decodeUnknownEffect(shape.struct(codecs) as Schema.Codec<unknown>)
      return (input, ast, options) =>
        shape.is(input)
          ? Effect.mapEager(parse(shape.toStruct(input), options), build)
          : Effect.fail(new SchemaIssue.InvalidType(ast, input, options))
    },
    {
      expected: shape.name,
      toCodec: (codecs) =>
        Schema.link<T>()(
          shape.struct(codecs),
          SchemaTransformation.transform({ decode: build, encode: shape.toStruct })
        ),
      toEquivalence: shape.equivalence
    }
  ) as Declared
}

/** The schema that `CappedList` makes. */
export interface CappedList<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint
> extends Schema.declareConstructor<
  List.CappedList<Element["Type"], Cap["Type"]>,
  List.CappedList<Element["Encoded"], Cap["Encoded"]>,
  readonly [Element, Cap]
> {}

/**
 * The schema of a finite list, whose JSON form is `{ elements, cap }`. Checking or encoding a list runs it and buffers
 * it; `CappedWire` does not.
 *
 * ```ts
 * const codec = Schema.toCodecJson(CappedSchema.CappedList(Schema.BigInt, Schema.String))
 * Schema.encodeSync(codec)(CappedList.fromIterable([1n], "end")) // => { elements: ["1"], cap: "end" }
 * ```
 */
export const CappedList = <Element extends Schema.Constraint, Cap extends Schema.Constraint>(
  element: Element,
  cap: Cap
): CappedList<Element, Cap> =>
  declare([element, cap], {
    name: "CappedList",
    is: List.isCappedList,
    struct: ([element, cap]) => Schema.Struct({ elements: Schema.Array(element), cap }),
    toStruct: (list) => {
      const [elements, cap] = List.collect(list)
      return { elements, cap }
    },
    fromStruct: (struct: { elements: Array<unknown>; cap: unknown }) => List.fromIterable(struct.elements, struct.cap),
    equivalence: ([element, cap]) => List.makeEquivalence(element, cap)
  })

/** The schema that `Progress` makes. */
export interface Progress<
  Step extends Schema.Constraint,
  Value extends Schema.Constraint,
  Err extends Schema.Constraint
> extends Schema.declareConstructor<
  Steps.Progress<Step["Type"], Value["Type"], Err["Type"]>,
  Steps.Progress<Step["Encoded"], Value["Encoded"], Err["Encoded"]>,
  readonly [Step, Value, Err]
> {}

/**
 * The schema of a `Progress` that ends, whose JSON form is `{ steps, result }`. Checking or encoding one runs it and
 * buffers its steps.
 *
 * ```ts
 * const codec = Schema.toCodecJson(CappedSchema.Progress(Schema.String, Schema.Int, Schema.String))
 * Schema.encodeSync(codec)(Progress.done(1)) // => { steps: [], result: { _tag: "Success", success: 1 } }
 * ```
 */
export const Progress = <
  Step extends Schema.Constraint,
  Value extends Schema.Constraint,
  Err extends Schema.Constraint
>(
  step: Step,
  value: Value,
  error: Err
): Progress<Step, Value, Err> =>
  declare([step, value, error], {
    name: "Progress",
    is: Steps.isProgress,
    struct: ([step, value, error]) => Schema.Struct({ steps: Schema.Array(step), result: Schema.Result(value, error) }),
    toStruct: (progress) => {
      const [steps, result] = Steps.collect(progress)
      return { steps, result }
    },
    fromStruct: (struct: { steps: Array<unknown>; result: Result.Result<unknown, unknown> }) =>
      Steps.fromCappedList(List.fromIterable(struct.steps, struct.result)),
    equivalence: ([step, value, error]) =>
      Equivalence.mapInput(List.makeEquivalence(step, Result.makeEquivalence(value, error)), Steps.toCappedList)
  })

/** The schema that `Frame` makes. */
export interface Frame<Element extends Schema.Constraint, Cap extends Schema.Constraint> extends Schema.Union<
  readonly [
    Schema.TaggedStruct<"Next", { readonly value: Element }>,
    Schema.TaggedStruct<"Cap", { readonly value: Cap }>
  ]
> {}

/**
 * The schema of a frame, whose JSON form is `{ _tag, value }`.
 *
 * ```ts
 * const codec = Schema.toCodecJson(CappedSchema.Frame(Schema.BigInt, Schema.String))
 * Schema.decodeSync(codec)({ _tag: "Next", value: "1" }) // => Frame.next(1n)
 * ```
 */
export const Frame = <Element extends Schema.Constraint, Cap extends Schema.Constraint>(
  element: Element,
  cap: Cap
): Frame<Element, Cap> =>
  Schema.Union([Schema.TaggedStruct("Next", { value: element }), Schema.TaggedStruct("Cap", { value: cap })])

/** The schema that `Stopped` makes. */
export interface Stopped<
  Reason extends Schema.Constraint,
  Element extends Schema.Constraint
> extends Schema.declareConstructor<
  Stop.Stopped<Reason["Type"], Element["Type"]>,
  Stop.Stopped<Reason["Encoded"], Element["Encoded"]>,
  readonly [Reason, Element]
> {}

/**
 * The schema of a `Stopped`, whose JSON form is `{ _tag, reason, count, last }`.
 *
 * ```ts
 * const codec = Schema.toCodecJson(CappedSchema.Stopped(Schema.String, Schema.Int))
 * const json = { _tag: "Stopped", reason: "Deadline", count: 1, last: { _tag: "Some", value: 7 } }
 * Schema.decodeSync(codec)(json).last // => Option.some(7)
 * ```
 */
export const Stopped = <Reason extends Schema.Constraint, Element extends Schema.Constraint>(
  reason: Reason,
  element: Element
): Stopped<Reason, Element> =>
  declare([reason, element], {
    name: "Stopped",
    is: Stop.isStopped,
    struct: ([reason, element]) =>
      Schema.TaggedStruct("Stopped", { reason, count: Schema.Natural, last: Schema.Option(element) }),
    toStruct: ({ _tag, count, last, reason }) => ({ _tag, reason, count, last }),
    fromStruct: ({ count, last, reason }: Stop.Stopped) => new Stop.Stopped({ reason, count, last }),
    equivalence: ([reason, element]) =>
      Equivalence.Struct({ reason, count: Equivalence.Number, last: Option.makeEquivalence(element) })
  })

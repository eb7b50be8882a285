import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedSchema, Frame, Progress as P, Stopped } from "capped-list"
import { Option, Schema } from "effect"

const { BigInt: Big, String: Text } = Schema
const stopped = (last) => new Stopped.Stopped({ reason: "Idle", count: 1, last: Option.some(last) })

// Each schema, a value with its JSON form, a value that differs from it, and one that does not fit.
const table = {
  CappedList: [
    CappedSchema.CappedList(Big, Text),
    L.fromIterable([1n], "a"),
    { elements: ["1"], cap: "a" },
    L.fromIterable([1n], "b"),
    L.fromIterable([1n], 0)
  ],
  Progress: [
    CappedSchema.Progress(Big, Text, Text),
    P.andThen(P.step(1n), P.fail("a")),
    { steps: ["1"], result: { _tag: "Failure", failure: "a" } },
    P.andThen(P.step(1n), P.done("a")),
    P.fail(0)
  ],
  Frame: [CappedSchema.Frame(Big, Big), Frame.cap(1n), { _tag: "Cap", value: "1" }, Frame.next(1n), Frame.next("1")],
  Stopped: [
    CappedSchema.Stopped(Text, Big),
    stopped(1n),
    { _tag: "Stopped", reason: "Idle", count: 1, last: { _tag: "Some", value: "1" } },
    stopped(2n),
    stopped("1")
  ]
}

describe.each(Object.entries(table))("%s", (_, [schema, value, json, other, misfit]) => {
  const codec = Schema.toCodecJson(schema)
  const same = Schema.toEquivalence(schema)

  it("has a fixed JSON form", () => {
    expect(Schema.encodeSync(codec)(value)).toEqual(json)
    expect([value, other].map((expected) => same(Schema.decodeSync(codec)(json), expected))).toEqual([true, false])
  })

  it("checks the type and its contents", () => {
    expect([value, misfit, json, null].map(Schema.is(schema))).toEqual([true, false, false, false])
    expect(() => Schema.decodeSync(codec)({})).toThrow(Schema.SchemaError)
  })

  it.prop(
    "round-trips arbitrary values",
    [schema],
    ([arbitrary]) => {
      const text = JSON.stringify(Schema.encodeSync(codec)(arbitrary))
      expect(same(Schema.decodeSync(codec)(JSON.parse(text)), arbitrary)).toBe(true)
    },
    { arbitrary: { seed: 12 } }
  )
})

it("transforms the contents of a list, and reads a one-shot list once", () => {
  const schema = CappedSchema.CappedList(Schema.FiniteFromString, Schema.Void)
  expect(L.toArray(Schema.decodeSync(schema)(L.make("1")))).toEqual([1])
  expect(Schema.encodeSync(Schema.toCodecJson(schema))(L.fromIterable([1].values()))).toEqual({
    elements: ["1"],
    cap: null
  })
})

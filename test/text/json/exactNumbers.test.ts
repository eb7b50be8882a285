import { CappedStream as S, CappedText, CappedWire } from "capped-list"
import { Duration, Schema, Stream } from "effect"
import { describe, expect, it } from "vitest"
import { outcome, utf8 } from "../../support/bytes.ts"
import { seeded } from "../../support/random.ts"

const big = "1234567890123456789"
const { Any, BigInt: Big, Finite, Int, Json, Struct, TaggedStruct, Union, Unknown } = Schema

const frames = (json) => `{"_tag":"Next","value":${json},"extra":${big}}\n{"_tag":"Cap","value":null,"count":1}\n`

describe.each([
  ["JSON Lines", "Schema", (json, schema, options) => CappedText.decodeJsonLines(S.emit(utf8(json)), schema, options)],
  [
    "the wire",
    "Malformed",
    (json, element, options) =>
      CappedWire.decode(Stream.make(utf8(frames(json))), { element, cap: Schema.Void, ...options })
  ]
])("numbers in %s", (_, reason, decode) => {
  const read = (...args) => {
    const { elements, error } = outcome(decode(...args))
    if (error === undefined) return elements[0]
    expect(error.reason).toBe(reason)
    return error.detail
  }
  const Tree = Struct({ id: Big, children: Schema.Array(Schema.suspend(() => Tree)) })
  const endless = () => Struct({ n: Finite, next: Schema.optionalKey(Schema.suspend(endless)) })
  class Account extends Schema.Class("Account")({ id: Big }) {}
  const Tagged = Union([TaggedStruct("A", { id: Finite }), TaggedStruct("B", { id: Big }), TaggedStruct("C", {})])

  it.each([
    big,
    `-${big}`,
    "9007199254740993",
    "9007199254740993.0",
    "1.234567890123456789e18",
    // A number holds this one, but writes it with other digits.
    "1152921504606846976"
  ])("refuses %s under any schema that reads it, unless told to round", (number) => {
    for (const schema of [Schema.Number, Finite, Unknown, Json, Any, Schema.NullOr(Finite)]) {
      const args = [`{"a":[0,${number}]}`, Struct({ a: Schema.Array(schema) })]
      expect(read(...args)).toMatch(new RegExp(`^The integer ${number} would be rounded to .* at \\["a"\\]\\[1\\]$`))
      expect(read(...args, { roundIntegers: true })).toEqual({ a: [0, Number(number)] })
    }
  })

  it.each(["1e400", "-1E+400", "9".repeat(400)])("refuses a number past the largest: %#", (number) => {
    for (const schema of [Schema.Number, Unknown, Any]) {
      expect(read(number, schema, { roundIntegers: true })).toMatch(/^The number .{5,101} is too large for JavaScript/)
    }
  })

  it.each([
    "9007199254740992",
    "1000000000000000000000",
    "0.1234567890123456789012",
    "6.0221407599999999e+23",
    "12345678901234567890.5",
    "1e-400"
  ])("reads %s as JSON.parse does", (number) => {
    expect(read(number, Finite)).toBe(Number(number))
  })

  it("reads every number that JSON.stringify writes", () => {
    const random = seeded(12)
    const numbers = Array.from({ length: 2000 }, () => (1 + random.int(1e9) / 997) * 2 ** (random.int(200) - 40))
    numbers.push(1e21, 2 ** 60, -(2 ** 63), 2 ** 53, Number.MAX_VALUE)
    for (const schema of [Finite, Union([Big, Schema.Number])]) {
      expect(read(JSON.stringify(numbers), Schema.Array(schema))).toEqual(numbers)
    }
  })

  it.each([
    ["large and small", `[${big},-7,"8",1e21,2.0,0]`, Schema.Array(Big), [BigInt(big), -7n, 8n, 10n ** 21n, 2n, 0n]],
    ["past the largest number", "9".repeat(400), Big, 10n ** 400n - 1n],
    ["optional", `{"id":${big}}`, Struct({ id: Schema.optional(Big) }), { id: BigInt(big) }],
    ["a literal", "5", Schema.Literal(5n), 5n],
    ["in a class", `{"id":${big}}`, Account, new Account({ id: BigInt(big) })],
    ["in a declared type", `{"_tag":"Nanos","value":${big}}`, Schema.Duration, Duration.nanos(BigInt(big))],
    [
      "in a tree",
      '{"id":1,"children":[{"id":2,"children":[]}]}',
      Tree,
      { id: 1n, children: [{ id: 2n, children: [] }] }
    ],
    ["at a tuple's end", "[1,2,3,4]", Schema.TupleWithRest(Schema.Tuple([Big]), [Int, Big]), [1n, 2, 3, 4n]],
    ["where an Int cannot be", `[1,${2 ** 60}]`, Schema.Array(Union([Int, Big])), [1, 1152921504606847000n]],
    [
      "by its tag",
      '[{"_tag":"A","id":1},{"_tag":"B","id":1}]',
      Schema.Array(Tagged),
      [
        { _tag: "A", id: 1 },
        { _tag: "B", id: 1n }
      ]
    ],
    [
      "after strings like numbers",
      `["1\\\\","\\" 2",${big}]`,
      Schema.Tuple([Schema.String, Schema.String, Big]),
      ["1\\", '" 2', BigInt(big)]
    ],
    ["the last of two equal keys", `{"id":1,"id":${big}}`, Struct({ id: Big }), { id: BigInt(big) }]
  ])("gives a bigint exactly: %s", (_, json, schema, value) => {
    expect(read(json, schema)).toEqual(value)
    expect(read(json, schema, { roundIntegers: true })).toEqual(value)
  })

  it.each([
    ["a fraction for a bigint", "4503599627370497.5", Big, /^Expected an integer/],
    ["a huge exponent for a bigint", "1e999999999", Big, /too large/],
    ["a number for a string", big, Schema.String, /^Expected string/],
    ["a field that passes through", `{"a":{"__proto__":${big}}}`, Schema.Record(Schema.String, Unknown), /rounded/],
    ["a field of the member that reads it", `{"_tag":"A","id":${big}}`, Tagged, /rounded/],
    ["a schema with no end", `{"n":1,"next":{"n":${big}}}`, endless(), /rounded/]
  ])("refuses %s", (_, json, schema, message) => {
    expect(read(json, schema)).toMatch(message)
  })

  it.each([
    [`{"id":1,"x":${big},"y":[1e400]}`, Struct({ id: Int }), { id: 1 }],
    [`{"_tag":"C","id":${big}}`, Tagged, { _tag: "C" }],
    [`{"a":1,"b":${big}}`, Schema.Record(Schema.String.check(Schema.isPattern(/^a/)), Finite), { a: 1 }]
  ])("does not mind what the schema drops: %s", (json, schema, value) => {
    expect(read(json, schema)).toEqual(value)
  })
})

it("names the line of a rounded integer, and checks a cap and an error too", () => {
  const { elements, error } = outcome(CappedText.decodeJsonLines(S.emit(utf8(`1\n\n${big}\n`)), Finite))
  expect([elements, error.message]).toEqual([[1], expect.stringContaining(`Line 3: The integer ${big} `)])
  const end = (frame, schema) =>
    outcome(CappedWire.decode(Stream.make(utf8(frame)), { element: Int, cap: schema, error: schema }))
  expect(end(`{"_tag":"Cap","value":${big},"count":0}`, Finite).error.reason).toBe("Malformed")
  expect(end(`{"_tag":"Fail","error":${big},"count":0}`, Big).error).toBe(BigInt(big))
})

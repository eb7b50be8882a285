// What a caller makes of a call's frames and of its end.
import { describe, expect, it } from "@effect/vitest"
import { CappedRpc, CappedStream as S } from "capped-list"
import { Cause, Effect, Layer, Result, Schema, Stream } from "effect"
import { RpcGroup, RpcTest } from "effect/rpc"
import { outcome } from "../support/bytes.ts"
import { boom } from "../support/probe.ts"
import { seeded } from "../support/random.ts"
import { Busy } from "./api.ts"
import { Transaction } from "./jobs.ts"

describe("under a middleware that commits after the handler", () => {
  const Api = RpcGroup.make(CappedRpc.make("Save", { element: Schema.Int, cap: Schema.String })).middleware(Transaction)
  const save = (commit) =>
    Effect.flatMap(RpcTest.makeClient(Api), (client) =>
      S.runFoldExit(CappedRpc.call(client.Save()), Array, (all, n) => [...all, n])
    ).pipe(
      Effect.provide([
        Api.toLayer({ Save: CappedRpc.handler(() => S.fromIterable([1, 2], "saved")) }),
        Layer.succeed(Transaction, (handler) => Effect.tap(handler, Effect.andThen(Effect.sleep(10), commit)))
      ])
    )

  it.live("the cap comes after the commit", () =>
    Effect.gen(function* () {
      let committed = false
      const [elements, exit] = yield* save(Effect.sync(() => (committed = true)))
      expect([elements, exit.value, committed]).toEqual([[1, 2], "saved", true])
    })
  )

  it.live.each([
    ["fails", Effect.fail(new Busy({ after: 2 })), { _tag: "Busy" }],
    ["dies", Effect.die(boom), { message: "boom" }],
    ["is interrupted", Effect.interrupt, { reason: "Truncated", count: 2 }]
  ])("a commit that %s takes the place of the cap", ([, commit, expected]) =>
    Effect.map(save(commit), ([elements, exit]) => {
      expect([elements, Cause.squash(exit.cause)]).toMatchObject([[1, 2], expected])
    })
  )
})

const next = (values) => values.map((value, count) => ({ _tag: "Next", value, count }))
const run = (values, cap) => [...next(values), { _tag: "Cap", value: cap, count: values.length }]
const read = (frames, onRestart) => {
  const { cap, elements, error } = outcome(CappedRpc.call(Stream.fromIterable(frames), { onRestart }))
  return [elements, error?.reason ?? cap]
}

it("a handler that starts over after its cap's frame is held to the same rules", () => {
  expect(read([...run([1], "a"), ...run([1], "b")], "fail")).toEqual([[1], "CountMismatch"])
  expect(read([...run([1], "a"), ...run([1], "b")], "skip")).toEqual([[1], "b"])
  expect(read([...run([1], "a"), ...next([1])], "skip")).toEqual([[1], "Truncated"])
  expect(read([...run([], "a"), ...run([1], "b")], "fail")).toEqual([[1], "b"])
})

it("G9: skipping gives exactly the last run, or else an error; never a mixture of two", () => {
  const random = seeded(15)
  const outcomes = new Set()
  for (let round = 0; round < 500; round++) {
    // Each element is a new object, as it is after decoding.
    const element = (i) => ({ id: random.int(12) === 0 ? random.int(3) : i, tags: [new Date(i), 1n] })
    const runs = [...random.array(3, () => random.array(4, element)), random.array(5, element)]
    const last = runs.at(-1)
    const [elements, end] = read([...runs.slice(0, -1).flatMap(next), ...run(last, "cap")], "skip")
    outcomes.add(end)
    if (end === "cap") expect(elements).toEqual(last)
    const faithful = runs.every((one) => one.length <= last.length && one.every(({ id }, i) => id === last[i].id))
    if (faithful) expect(end).toBe("cap")
    expect(runs.map((one) => one.slice(0, elements.length)).concat([[]])).toContainEqual(elements)
  }
  expect(outcomes).toEqual(new Set(["cap", "CountMismatch"]))
})

it("skipping is not misled by a consumer that changes its elements", () => {
  const frames = [...next([{ n: 1 }]), ...run([{ n: 1 }, { n: 2 }], "cap")]
  const stream = S.map(CappedRpc.call(Stream.fromIterable(frames), { onRestart: "skip" }), (row) => ++row.n)
  expect(Effect.runSync(S.runCollect(S.result(stream)))).toEqual([[2, 3], Result.succeed("cap")])
})

// Run by memory.slow.test.ts in a small heap. Prints how many elements each program saw, and holds on to all of them.
import { CappedList as L, CappedStream as S, Progress as P } from "capped-list"
import { Effect, identity, Number as Num, Result } from "effect"

const many = 10_000_000
const held = []
const hold = (value) => (held.push(value), value)
const count = (n) => n + 1
const length = (list) => L.length(hold(list))
const total = async (stream) => (await Effect.runPromise(S.runFold(hold(stream), () => 0, count)))[0]

const numbers = L.range(1, many)
const core = (M) => (self) =>
  M.concatAll(
    [
      M.asVoid(self).pipe(
        M.map((n) => [n]),
        M.filter(Boolean),
        M.take(Infinity),
        M.takeWhile(Boolean),
        M.flatMapCap(M.cap),
        M.concat(M.cap(0)),
        M.mapCap(() => 0)
      )
    ],
    Num.ReducerSum
  )
const from = (n) => L.next(n, () => from(n + 1))
const recursive = (n) => L.suspend(() => (n === 0 ? L.cap(0) : L.flatMapCap(L.of(n), () => recursive(n - 1))))
const steps = P.gen(function* () {
  for (let i = 0; i < many; i++) yield* P.step(i)
})

const iterate = () => {
  let seen = 0
  for (const _ of hold(L.take(L.iterate(0, count), many))) seen++
  return seen
}
const walk = () => {
  let seen = 0
  for (let view = L.uncons(numbers); view._tag === "Next"; view = L.uncons(view.tail)) seen++
  return seen
}

console.log(
  JSON.stringify({
    "list operators": length(core(L)(numbers)),
    "list constructors": length(
      L.take(
        L.concatAll(
          [from(0), L.forever(L.of(1)), L.unfold(0, (n) => Result.succeed([n, n])), L.replicate(1, Infinity)].map(
            (list) => L.mapCap(L.take(list, many / 4), () => 0)
          ),
          Num.ReducerSum
        ),
        many
      )
    ),
    "list generator": length(
      L.gen(function* () {
        for (let i = 0; i < many; i++) yield {}
      })
    ),
    recursion: length(recursive(many)),
    "for...of": iterate(),
    uncons: walk(),
    splitAt: length(L.flatMapCap(L.splitAt(numbers, 1), identity)),
    progress: await total(
      S.fromProgress(steps.pipe(P.mapSteps(count), P.limit(Infinity), (p) => P.race([P.firstSuccessOf([p])])))
    ),
    "stream operators": await total(
      S.fromCappedList(numbers).pipe(
        core(S),
        S.tap(() => Effect.void),
        S.deadline("1 hour"),
        S.interruptWhen(Effect.never)
      )
    ),
    conversions: await total(
      S.fromStream(L.toStream(numbers)).pipe(S.toChannel, S.fromChannel, S.toStream, S.fromStream)
    ),
    "stream generator": await total(
      S.gen(function* () {
        for (let i = 0; i < many; i++) yield* S.emit(i)
      })
    )
  })
)

import { type CappedList, CappedJob, CappedStream, Progress, Search } from "capped-list"
import { type Option, Schema } from "effect"
import { expectTypeOf } from "vitest"

declare const tree: Search.Tree<string>
declare const problem: Search.Problem<string>
declare const status: Search.Status<string>
type Solving = Progress.Progress<Search.Status<string>, string, Search.NoSolution>

expectTypeOf(Search.solutions(tree)).toEqualTypeOf<CappedList.CappedList<string, number>>()
expectTypeOf(Search.all(problem, { from: status })).toEqualTypeOf<
  CappedList.CappedList<Search.Status<string>, number>
>()
expectTypeOf(Search.first(tree, { part: { index: 0, of: 2 }, from: undefined })).toEqualTypeOf<Solving>()
expectTypeOf(Search.minimize(problem, { cutoff: 1 })).toEqualTypeOf<Solving>()
expectTypeOf(Search.maximize(problem, { cutoff: () => 1 })).toEqualTypeOf<Solving>()
expectTypeOf(status.best).toEqualTypeOf<Option.Option<string>>()

// The root gives the callbacks their type.
expectTypeOf(
  Search.minimize({ root: "", children: (s) => [`${s}a`], isSolution: (s) => s.length > 2, value: (s) => s.length })
).toEqualTypeOf<Solving>()

// @ts-expect-error A tree has no values.
Search.minimize(tree)
// @ts-expect-error Only an optimisation has a cutoff.
Search.all(tree, { cutoff: 1 })
// @ts-expect-error Only an optimisation has a cutoff.
Search.first(tree, { cutoff: 1 })
// @ts-expect-error The status is of other nodes.
Search.first(tree, { from: {} as Search.Status<number> })

expectTypeOf(Progress.catchTag(Search.first(tree), "NoSolution", ({ nodes }) => Progress.done(nodes))).toEqualTypeOf<
  Progress.Progress<Search.Status<string>, string | number>
>()

const Status = Search.Status(Schema.FiniteFromString)
expectTypeOf<typeof Status.Type>().toEqualTypeOf<Search.Status<number>>()
expectTypeOf<typeof Status.Encoded>().toEqualTypeOf<Search.Status<string>>()

// A search is a job as it is.
CappedJob.make("Solve", {
  element: Search.Status(Schema.String),
  cap: Schema.String,
  error: Search.NoSolution
}).toLayer(() => CappedStream.fromProgress(Search.minimize(problem)))

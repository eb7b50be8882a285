import * as Schema from "effect/Schema"
import * as SchemaAST from "effect/SchemaAST"

// Which parts of a JSON codec read a place in a JSON value.

/** A part of a schema that is given JSON: no union, no `suspend`, and nothing that is decoded from something else. */
export interface SchemaLeaf {
  readonly ast: SchemaAST.AST
  /** Whether it reads the string that a bigint is made from. */
  readonly isForBigInt: boolean
}

const memoized = <A>(f: (ast: SchemaAST.AST) => A): ((ast: SchemaAST.AST) => A) => {
  const known = new WeakMap<SchemaAST.AST, A>()
  return (ast) => known.get(ast) ?? known.set(ast, f(ast)).get(ast)!
}

const isBigInt = (ast: SchemaAST.AST): boolean =>
  ast._tag === "BigInt" || (ast._tag === "Literal" && typeof ast.literal === "bigint")

const expand = (ast: SchemaAST.AST, isForBigInt: boolean, above: ReadonlyArray<SchemaAST.AST>): Array<SchemaLeaf> => {
  if (above.includes(ast)) return []
  const isBig = isForBigInt || isBigInt(ast) || (ast.encoding?.some((link) => isBigInt(link.to)) ?? false)
  const into = (inner: SchemaAST.AST): Array<SchemaLeaf> => expand(inner, isBig, [...above, ast])
  if (ast.encoding !== undefined) return into(ast.encoding.at(-1)!.to)
  if (ast._tag === "Suspend") return into(ast.thunk())
  if (ast._tag === "Union") return ast.types.flatMap(into)
  return [{ ast, isForBigInt: isBig && (ast._tag === "String" || ast._tag === "Literal") }]
}

export const leavesOf: (ast: SchemaAST.AST) => ReadonlyArray<SchemaLeaf> = memoized((ast) => expand(ast, false, []))

/** Tests JSON against a part of a schema, without running any transformation. */
export const guardOf: (ast: SchemaAST.AST) => (json: unknown) => boolean = memoized((ast) =>
  Schema.is(Schema.make(SchemaAST.toEncoded(ast)))
)

/** Whether it takes a value whole, with all that is in it. So does a struct with no fields. */
export const takesAnything = ({ ast }: SchemaLeaf): boolean =>
  ast._tag === "Objects"
    ? ast.propertySignatures.length + ast.indexSignatures.length === 0
    : ast._tag === "Any" || ast._tag === "Unknown" || ast._tag === "Declaration"

const isTag = ({ ast, isForBigInt }: SchemaLeaf): boolean => ast._tag === "Literal" && !isForBigInt

/** Whether a member of a union could be the one for `json`, going by its tags and its required fields. */
export const couldRead = ({ ast }: SchemaLeaf, json: Record<PropertyKey, unknown>): boolean =>
  ast._tag !== "Objects" ||
  ast.propertySignatures.every(({ name, type }) => {
    const leaves = leavesOf(type)
    if (!Object.hasOwn(json, name)) return SchemaAST.isOptional(SchemaAST.toEncoded(type))
    return !leaves.every(isTag) || leaves.some((leaf) => guardOf(leaf.ast)(json[name]))
  })

/** Those that `leaf` hands an element or a field to. There are none for a field that it drops. */
export const leavesAt = (leaf: SchemaLeaf, key: string | number, length: number): ReadonlyArray<SchemaLeaf> => {
  const { ast } = leaf
  if (takesAnything(leaf)) return [leaf]
  if (ast._tag === "Arrays" && typeof key === "number") {
    const type = ast.elements[key] ?? ast.rest[Math.max(0, ast.rest.length - (length - key))]
    return type === undefined ? [] : leavesOf(type)
  }
  if (ast._tag !== "Objects" || typeof key === "number") return []
  const field = ast.propertySignatures.find(({ name }) => name === key)
  if (field !== undefined) return leavesOf(field.type)
  return ast.indexSignatures.flatMap(({ parameter, type }) => (guardOf(parameter)(key) ? leavesOf(type) : []))
}

const partsOf = (ast: SchemaAST.AST): ReadonlyArray<SchemaAST.AST> => {
  if (ast._tag === "Arrays") return [...ast.elements, ...ast.rest]
  return ast._tag === "Objects" ? [...ast.propertySignatures, ...ast.indexSignatures].map(({ type }) => type) : []
}

/** A `suspend` can make new schemas without end, so the search gives up here. */
const maxParts = 2000

/** Whether a schema may want a bigint anywhere. */
export const mayReadBigInt: (ast: SchemaAST.AST) => boolean = memoized((ast) => {
  const parts = new Set([ast])
  for (const part of parts) {
    for (const leaf of leavesOf(part)) {
      if (leaf.isForBigInt || parts.size > maxParts) return true
      for (const inner of partsOf(leaf.ast)) parts.add(inner)
    }
  }
  return false
})

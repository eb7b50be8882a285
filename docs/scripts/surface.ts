// Reads the public surface of the package from its TypeScript source or its declarations.
import { readFileSync } from "node:fs"
import { join } from "node:path"
// TypeScript 7 has no compiler API.
import ts from "typescript-5"

export interface Entry {
  readonly name: string
  readonly kind: "value" | "type"
  /** Where it is declared: the path below `src` or `dist`, without an extension. */
  readonly file: string
  readonly doc: string
  readonly signature: string
}

export interface Module {
  readonly name: string
  readonly summary: string
  readonly entries: ReadonlyArray<Entry>
}

/** The data-last form of a dual function takes `self` in a second call. */
const isDataLast = (member: ts.TypeElement): boolean =>
  ts.isCallSignatureDeclaration(member) && member.type !== undefined && ts.isFunctionTypeNode(member.type)

const signatureOf = (name: string, node: ts.Declaration): string => {
  if (ts.isClassDeclaration(node))
    return node
      .getSourceFile()
      .text.slice(node.getStart(), node.members.pos - 1)
      .replace(/^export /, "")
  if (!ts.isVariableDeclaration(node)) return node.getText().replace(/^export /, "")
  const { initializer, type } = node
  if (type !== undefined && ts.isTypeLiteralNode(type)) {
    return type.members
      .filter((member) => !isDataLast(member))
      .map((member) => name + member.getText().replace(/\n {2}/g, "\n"))
      .join("\n")
  }
  if (type !== undefined || initializer === undefined || !ts.isArrowFunction(initializer))
    return `${name}: ${type?.getText()}`
  return name + node.getSourceFile().text.slice(initializer.getStart(), initializer.equalsGreaterThanToken.getStart())
}

/** `condition` picks the files from the `exports` of the package in `folder`. */
export const readSurface = (folder: string, condition: "capped-list-source" | "types"): Array<Module> => {
  const exports: Record<string, Record<string, string>> = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8")
  ).exports
  const files = Object.entries(exports)
    .filter(([path]) => /^\.\/\w+$/.test(path))
    .map(([path, targets]) => [path.slice(2), join(folder, targets[condition])])
  const program = ts.createProgram(
    files.map(([, file]) => file),
    { module: ts.ModuleKind.NodeNext, allowImportingTsExtensions: true, noEmit: true, types: [] }
  )
  const checker = program.getTypeChecker()

  return files.map(([name, file]) => {
    const source = program.getSourceFile(file)!
    const entries = checker.getExportsOfModule(checker.getSymbolAtLocation(source)!).map((exported): Entry => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
      const isValue =
        (symbol.flags & ts.SymbolFlags.Value) !== 0 &&
        !exported.declarations!.some(ts.isTypeOnlyImportOrExportDeclaration)
      const declaration = isValue
        ? symbol.valueDeclaration!
        : symbol.declarations!.find((one) => !ts.isVariableDeclaration(one))!
      return {
        name: exported.name,
        file: declaration.getSourceFile().fileName.replace(/^.*\/(src|dist)\/|(\.d)?\.ts$/g, ""),
        kind: isValue ? "value" : "type",
        doc: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
        signature: signatureOf(exported.name, declaration).trim()
      }
    })
    return {
      name,
      summary:
        /^(?: \* .*\n)+/m
          .exec(source.text)?.[0]
          .replace(/\s*^ \* /gm, " ")
          .trim() ?? "",
      entries: entries.sort((a, b) => a.name.localeCompare(b.name, "en"))
    }
  })
}

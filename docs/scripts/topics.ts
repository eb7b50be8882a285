// The topics of the API reference and of docs/from-stream.md.
import type { Entry, Module } from "./surface.ts"

/** The folders of `src/stream`, in the order of the docs, with their titles. */
export const streamTopics: Readonly<Record<string, string>> = {
  create: "Creating",
  convert: "Converting",
  transform: "Transforming",
  slice: "Slicing and grouping",
  combine: "Combining",
  caps: "Caps",
  time: "Time and stopping",
  share: "Sharing",
  errors: "Errors",
  resources: "Resources",
  run: "Running"
}

const { combine, convert, create, errors, run, slice, transform } = streamTopics
const inspecting = "Testing and comparing"
const types = "Types"

/** For a name that streams lack: the topic of the export, or else of its file. */
const otherTopics: Readonly<Record<string, string>> = {
  "list/constructors": create,
  "list/streams": convert,
  "list/elements": transform,
  "list/edits": transform,
  "list/buffering": transform,
  "list/slicing": slice,
  "list/sets": combine,
  "list/joining": combine,
  "list/folds": run,
  "list/queries": run,
  "list/nonEmpty": run,
  "list/uncons": run,
  "list/instances": inspecting,
  "list/model": inspecting,
  "CappedList.unfoldNonEmpty": create,
  "CappedList.append": combine,
  "CappedList.dedupe": transform,
  "CappedList.dedupeWith": transform,
  "CappedList.dedupeAdjacent": transform,
  "CappedList.group": slice,
  "CappedList.groupAll": slice,
  "CappedList.tail": slice,
  "CappedList.init": slice,
  "CappedList.partition": run,
  "progress/constructors": create,
  "progress/combinators": transform,
  "progress/alternatives": errors,
  "progress/running": run,
  "progress/model": inspecting,
  "Progress.fromResult": convert,
  "Progress.toCappedList": convert,
  "Progress.andThen": combine,
  "Progress.forEach": combine,
  "Progress.all": combine,
  "Progress.race": combine,
  "stream/model": inspecting
}

const order = [...Object.values(streamTopics), inspecting, "Functions and values", types]

const streamTopicOf = ({ file }: Entry): string | undefined => streamTopics[/^stream\/(\w+)\//.exec(file)?.[1] ?? ""]

/** The exports of a module under their topics. A list's or a `Progress`'s goes where its namesake for streams does. */
export const byTopic = (module: Module, modules: ReadonlyArray<Module>): Array<[string, Array<Entry>]> => {
  const streams = modules.find(({ name }) => name === "CappedStream")!.entries
  const topicOf = (entry: Entry): string => {
    if (entry.kind === "type") return types
    if (!["CappedList", "Progress", "CappedStream"].includes(module.name)) return "Functions and values"
    const namesake = streams.find(({ name }) => name === entry.name)
    const topic =
      otherTopics[`${module.name}.${entry.name}`] ?? (namesake && streamTopicOf(namesake)) ?? otherTopics[entry.file]
    if (topic === undefined) throw new Error(`${module.name}.${entry.name} has no topic`)
    return topic
  }
  const groups = Map.groupBy(module.entries, topicOf)
  return order.filter((topic) => groups.has(topic)).map((topic) => [topic, groups.get(topic)!])
}

// The work that is timed.
import { works as output } from "./output/ways.ts"
import { works as effectful } from "./works/effectful.ts"
import { works as http } from "./works/http.ts"
import { works as manyStreams } from "./works/manyStreams.ts"
import { works as operators } from "./works/operators.ts"
import { works as pure } from "./works/pure.ts"
import { works as recording } from "./works/recording.ts"
import { works as reporter } from "./works/reporter.ts"
import { works as search } from "./works/search.ts"
import { works as text } from "./works/text.ts"
import type { Work } from "./works/work.ts"

export const works: Record<string, Work> = {
  ...pure,
  ...effectful,
  ...text,
  ...operators,
  ...recording,
  ...reporter,
  ...search,
  ...http
}

export const sections = { works, manyStreams, output }

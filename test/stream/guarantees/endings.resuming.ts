// The rows of endings.table.ts for the runs that survive a cut.
import { CappedStream as S } from "capped-list"
import { Effect, Schedule } from "effect"

export const operators = {
  resume: S.resume(() => S.cap("wrong"), Schedule.recurs(0)),
  "resume (as the stream that goes on)": (self) =>
    S.resume(
      S.fail("cut"),
      () => self,
      Schedule.while(Schedule.forever, ({ input }) => input === "cut")
    )
}

export const runners = {
  record: (self, see) => {
    const seen = S.map(self, (n) => (see(n), n))
    return Effect.scoped(Effect.flatMap(S.record(seen), (recording) => S.runDrain(recording.from(0))))
  }
}

export const elsewhere = { isRecording: "share/record.test.ts", PositionError: "share/record.test.ts" }

/** How many units had passed, so many seconds after the start. */
interface Sample {
  readonly seconds: number
  readonly units: number
}

/** A sample with the wait before it, and its place in the window's time, in which long waits are cut short. */
interface Entry extends Sample {
  readonly wait: number
  readonly place: number
}

const windowSeconds = 5

/** A wait fills no more of the window than this, so that the window holds several bursts and the waits between them. */
const maxWaitSeconds = 2

/** A task whose last `steps` were slower than the window by this `factor` has left a burst behind. */
const slowdown = { steps: 10, factor: 10 }

const between = (from: Sample, to: Sample): number => (to.units - from.units) / (to.seconds - from.seconds)

/** The units a second of the last few seconds in which a task moved. It is sampled at most ten times a second. */
export class RecentRate {
  private readonly samples: Array<Entry>

  constructor(start: Sample) {
    this.samples = [{ ...start, wait: 0, place: 0 }]
  }

  add(sample: Sample): void {
    const { samples } = this
    const last = samples.at(-1)!
    if (sample.units === last.units) return
    const wait = sample.seconds - last.seconds
    const place = last.place + Math.min(wait, maxWaitSeconds)
    samples.push({ ...sample, wait, place })
    const start = place - windowSeconds
    while (samples[1].place <= start) samples.shift()
    // A wait without the burst before it would make the task look slower than it is.
    if (samples[0].place < start && samples[1].wait > maxWaitSeconds) samples.shift()
    const lately = samples.at(-1 - slowdown.steps)
    if (lately !== undefined && between(lately, sample) * slowdown.factor < between(samples[0], sample))
      samples.splice(0, samples.length - 1 - slowdown.steps)
  }

  /** Between slow elements, or bursts, the rate holds still. It falls once the next one is overdue. */
  at(now: Sample): number {
    const { samples } = this
    const [first, last] = [samples[0], samples.at(-1)!]
    if (now.units > last.units || first === last) return between(first, now)
    const longestWait = Math.max(...samples.slice(1).map((sample) => sample.wait))
    return between(first, { seconds: Math.max(last.seconds, now.seconds - longestWait), units: last.units })
  }
}

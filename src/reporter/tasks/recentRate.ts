/** How many units had passed, so many seconds after the start. */
interface Sample {
  readonly seconds: number
  readonly units: number
}

const windowSeconds = 5

/** A task whose last `steps` were slower than the window by this `factor` has left a burst behind. */
const slowdown = { steps: 10, factor: 10 }

const between = (from: Sample, to: Sample): number => (to.units - from.units) / (to.seconds - from.seconds)

/** The units a second of the last few seconds in which a task moved. It is sampled at most ten times a second. */
export class RecentRate {
  private readonly samples: Array<Sample>

  constructor(start: Sample) {
    this.samples = [start]
  }

  add(sample: Sample): void {
    const { samples } = this
    if (sample.units === samples.at(-1)!.units) return
    samples.push(sample)
    while (samples[1].seconds <= sample.seconds - windowSeconds) samples.shift()
    const lately = samples.at(-1 - slowdown.steps)
    if (lately !== undefined && between(lately, sample) * slowdown.factor < between(samples[0], sample))
      samples.splice(0, samples.length - 1 - slowdown.steps)
  }

  /** Between the elements of a slow task the rate holds still. It falls once the next one is overdue. */
  at(now: Sample): number {
    const { samples } = this
    const [first, last] = [samples[0], samples.at(-1)!]
    if (now.units > last.units || first === last) return between(first, now)
    const usualWait = (last.seconds - first.seconds) / (samples.length - 1)
    return between(first, { seconds: Math.max(last.seconds, now.seconds - usualWait), units: last.units })
  }
}

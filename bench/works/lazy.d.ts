// The part of Lazy.js that the benchmark uses. The package has no types.
declare module "lazy.js" {
  interface Sequence {
    map(f: (n: number) => number): Sequence
    filter(predicate: (n: number) => boolean): Sequence
    reduce(f: (sum: number, n: number) => number, seed: number): number
  }
  const Lazy: { range(start: number, end: number): Sequence }
  export default Lazy
}

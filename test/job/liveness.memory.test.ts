import { expect, it } from "vitest"
import { isDead } from "../../src/job/hosts/cluster/liveness.ts"

const hour = 3_600_000
const replaced = { own: [1, 3], others: [2] }
const restarted = { own: [1, 2], uptime: 100 }

// The peer last listed shards 1 and 2, `age` milliseconds ago.
it.each([
  ["is frozen, and still holds its shards", { age: 60_000, own: [3] }, false],
  ["is blocked while a runner joins and waits for its shards", { age: 20_000, own: [], uptime: 100 }, false],
  ["is blocked after it gave up one shard", { age: 20_000, own: [1], uptime: 100 }, false],
  ["has only just lost all its shards", { ...replaced, age: 600 }, false],
  ["is silent, and others hold all its shards", { ...replaced, age: 2100 }, true],
  ["was replaced by this process", { ...restarted, age: 300 }, true],
  ["has written since this process began", { ...restarted, age: 50 }, false],
  ["says that it has no shard, as in a graceful shutdown", { ...restarted, age: 29_000, address: undefined }, false],
  ["said so, and then fell silent", { ...replaced, age: 31_000, address: undefined }, true],
  ["waits for its first shard", { age: 600, shards: [], own: [1], address: undefined }, false],
  ["fell silent before its first shard", { age: 31_000, shards: [], own: [1], address: undefined }, true],
  ["has lost a shard to this runner, and one to a runner with no engine", { age: 31_000, own: [1] }, true],
  ["has been silent for ten minutes, and no engine has its shards", { age: 601_000, own: [3] }, true],
  ["has not come back yet to a database that restarted", { ...restarted, age: hour, databaseUptime: 14_000 }, false],
  ["has had time to come back", { ...restarted, age: hour, databaseUptime: 16_000 }, true],
  ["came back, and then died", { ...replaced, age: 3000, databaseUptime: 5000 }, true],
  ["is silent while this runner has just been cut off", { ...replaced, age: hour, sinceOutage: 14_000 }, false],
  ["stays silent after that", { ...replaced, age: hour, sinceOutage: 16_000 }, true]
])("a runner that %s", (_, { others = [], own, sinceOutage = Infinity, uptime = 2 * hour, ...fields }, expected) => {
  const peer = { shards: [1, 2], address: "runner-0", databaseUptime: 2 * hour, ...fields }
  expect(isDead(peer, { own: new Set(own), held: new Set([...own, ...others]), sinceOutage, uptime })).toBe(expected)
})

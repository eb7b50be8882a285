const maxDepth = 16

let depth = 0
const deferred: Array<() => void> = []

/**
 * Starts, resumes or interrupts a fiber at once, unless that is already nested deep: then as soon as the JavaScript
 * stack has unwound. Each of these runs the other fiber on the caller's stack, so stacked operators would overflow it.
 */
export const wakeUp = (task: () => void): void => {
  if (depth >= maxDepth) return void deferred.push(task)
  depth++
  try {
    task()
    if (depth === 1) while (deferred.length > 0) deferred.shift()!()
  } finally {
    depth--
  }
}

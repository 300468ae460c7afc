/** Adds to the list kept under `key`. */
export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key)
  if (list) list.push(item)
  else lists.set(key, [item])
}

/** Sets an entry, and forgets the one set longest ago if the map grows past `limit`. */
export function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, limit: number): void {
  map.delete(key)
  map.set(key, value)
  if (map.size <= limit) return
  // Dropping a tenth at a time, because a map walks over its deleted entries to find its first.
  let excess = Math.ceil(limit / 10)
  for (const oldest of map.keys()) {
    if (excess-- === 0) break
    map.delete(oldest)
  }
}

/** Cuts items into runs of at most `limit` in total weight. An item heavier than that goes alone. */
export function* batches<Item>(
  items: Iterable<Item>,
  limit: number,
  weigh: (item: Item) => number = () => 1,
): Generator<Item[]> {
  let batch: Item[] = []
  let weight = 0
  for (const item of items) {
    const own = weigh(item)
    if (batch.length > 0 && weight + own > limit) {
      yield batch
      batch = []
      weight = 0
    }
    batch.push(item)
    weight += own
  }
  if (batch.length > 0) yield batch
}

export function firstBatch<Item>(items: Iterable<Item>, limit: number, weigh: (item: Item) => number): Item[] {
  const [batch = []] = batches(items, limit, weigh)
  return batch
}

/** What `work` gives for each item, as it finishes, with at most `width` under way. Items are taken only as needed. */
export async function* inParallel<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const iterator = Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]()
  type Event = { task: Promise<Event>; result: Result } | { next: IteratorResult<Item> }
  const tasks = new Set<Promise<Event>>()
  let taking: Promise<Event> | undefined
  let hasMore = true
  try {
    while (hasMore || tasks.size > 0) {
      if (hasMore && tasks.size < width) taking ??= Promise.resolve(iterator.next()).then((next) => ({ next }))
      // Whatever fails while the consumer is away is thrown by the next race.
      taking?.catch(() => undefined)
      const event = await Promise.race(taking ? [...tasks, taking] : tasks)
      if ('task' in event) {
        tasks.delete(event.task)
        yield event.result
        continue
      }
      taking = undefined
      if (event.next.done) hasMore = false
      else {
        const task: Promise<Event> = work(event.next.value).then((result) => ({ task, result }))
        task.catch(() => undefined)
        tasks.add(task)
      }
    }
  } finally {
    Promise.resolve(iterator.return?.()).catch(() => undefined)
  }
}

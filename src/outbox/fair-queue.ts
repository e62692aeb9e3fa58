export interface QueueItem {
  module: string;
  /** A module's items with the same key, normally a chat's id, keep their order. */
  orderingKey: string;
  /** While an item with a `rawKey` is not ready, those behind it with another `rawKey` may overtake it. */
  rawKey?: string;
  /** Says whether the item is part of a flood. After each such item, any other may overtake the rest of them. */
  yields?: () => boolean;
}

/** A round-robin queue on two levels: modules take turns, and within a module its ordering keys do. */
export class FairQueue<Item extends QueueItem> {
  private readonly modules = new Map<string, Map<string, Item[]>>();
  private served?: Item;

  push(item: Item): void {
    const queues = this.modules.get(item.module) ?? new Map<string, Item[]>();
    this.modules.set(item.module, queues);
    const queue = queues.get(item.orderingKey);
    if (queue) queue.push(item);
    else queues.set(item.orderingKey, [item]);
  }

  /** Gives the ready item whose turn it is. The item stays until it is removed. */
  next(isReady: (item: Item) => boolean): Item | undefined {
    // The module that was served last moves back only now, so that it is also behind those that have come since.
    if (this.served) {
      const queues = moveToBack(this.modules, this.served.module);
      if (queues) moveToBack(queues, this.served.orderingKey);
    }
    const overtaking = this.served?.yields?.() ? this.first(isReady, (item) => !item.yields?.()) : undefined;
    const item = overtaking ?? this.first(isReady);
    if (item) this.served = item;
    return item;
  }

  remove(item: Item): void {
    const queues = this.modules.get(item.module);
    const queue = queues?.get(item.orderingKey);
    const index = queue?.indexOf(item) ?? -1;
    if (index === -1) return;
    queue!.splice(index, 1);
    if (queue!.length === 0) queues!.delete(item.orderingKey);
    if (queues!.size === 0) this.modules.delete(item.module);
  }

  items(module?: string): Item[] {
    const chosen = module === undefined ? [...this.modules.values()] : [this.modules.get(module)];
    return chosen.flatMap((queues) => [...(queues?.values() ?? [])].flat());
  }

  get isEmpty(): boolean {
    return this.modules.size === 0;
  }

  /** The first ready item in turn, as if only those that `counts` were there. */
  private first(isReady: (item: Item) => boolean, counts?: (item: Item) => boolean): Item | undefined {
    for (const queues of this.modules.values()) {
      for (const queue of queues.values()) {
        const item = firstReady(counts ? queue.filter(counts) : queue, isReady);
        if (item) return item;
      }
    }
    return undefined;
  }
}

function firstReady<Item extends QueueItem>(
  queue: Item[],
  isReady: (item: Item) => boolean,
): Item | undefined {
  const waitingKeys = new Set<string | undefined>();
  for (const item of queue) {
    if (!waitingKeys.has(item.rawKey) && isReady(item)) return item;
    if (item.rawKey === undefined) break;
    waitingKeys.add(item.rawKey);
  }
  return undefined;
}

function moveToBack<V>(map: Map<string, V>, key: string): V | undefined {
  const value = map.get(key);
  if (map.delete(key)) map.set(key, value!);
  return value;
}

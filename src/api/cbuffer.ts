/**
 * A list that keeps itself sorted, as in Tinode's JavaScript SDK.
 *
 * @example
 * const messages = new CBuffer<{ seq: number }>((a, b) => a.seq - b.seq, true);
 * messages.put({ seq: 2 }, { seq: 1 });
 * messages.getLast(); // { seq: 2 }
 */
export class CBuffer<T = unknown> {
  private items: T[] = [];
  private readonly compare: (a: T, b: T) => number;
  private readonly unique: boolean;

  /**
   * @param compare Orders two items, as for `Array.sort`. By default `<` and `>` do.
   * @param unique Whether an equal item replaces the old one. Otherwise it goes after it.
   */
  constructor(compare?: ((a: T, b: T) => number) | null, unique = false) {
    this.compare = compare ?? ((a, b) => (a < b ? -1 : a > b ? 1 : 0));
    this.unique = unique;
  }

  /**
   * Inserts items, given one by one or as one array.
   *
   * @example
   * messages.put([{ seq: 4 }, { seq: 3 }]);
   */
  put(...items: T[] | [readonly T[]]): void {
    const list = (items.length === 1 && Array.isArray(items[0]) ? items[0] : items) as T[];
    for (const item of list) {
      const index = this.search(item, !this.unique);
      this.items.splice(index, this.unique && this.equalsAt(index, item) ? 1 : 0, item);
    }
  }

  /** @example const oldest = messages.getAt(0); */
  getAt(index: number): T | undefined {
    return this.items[index];
  }

  /**
   * The last item, the last that passes a filter, or the one that many places before the last.
   *
   * @example
   * const lastEven = messages.getLast(({ seq }) => seq % 2 === 0);
   */
  getLast(which: number | ((item: T) => unknown) = 0): T | undefined {
    if (typeof which === 'function') return this.items.findLast((item) => which(item));
    return this.items[this.items.length - 1 - which];
  }

  /**
   * Removes one item and returns it.
   *
   * @example
   * if (messages.length() > 100) messages.delAt(0);
   */
  delAt(index: number): T | undefined {
    if (index === 0) return this.items.shift();
    return index > 0 ? this.items.splice(index, 1)[0] : undefined;
  }

  /**
   * Removes the items from `since` up to but excluding `before`, and returns them.
   *
   * @example
   * const oldestTen = messages.delRange(0, 10);
   */
  delRange(since: number, before: number): T[] {
    const start = Math.max(0, since);
    return this.items.splice(start, before - start);
  }

  /**
   * The index of the first equal item. Without one: -1, or with `nearest` the place where it would go.
   *
   * @example
   * const isKnown = messages.find({ seq: 7 }) !== -1;
   */
  find(item: T, nearest = false): number {
    const index = this.search(item, false);
    return nearest || this.equalsAt(index, item) ? index : -1;
  }

  /**
   * Visits the items from `start` up to but excluding `before`. Neighbours outside that range are `undefined`.
   *
   * @example
   * messages.forEach(({ seq }, previous) => previous && console.log('Missing:', seq - previous.seq - 1));
   */
  forEach<C = undefined>(
    visit: (this: C, item: T, previous: T | undefined, next: T | undefined, index: number) => void,
    start?: number | null,
    before?: number | null,
    context?: C,
  ): void {
    const first = Math.max(0, start ?? 0);
    this.items.slice(first, Math.max(0, before ?? Infinity)).forEach((item, offset, range) => {
      visit.call(context as C, item, range[offset - 1], range[offset + 1], first + offset);
    });
  }

  /**
   * Keeps only the items that pass, in place.
   *
   * @example
   * messages.filter(({ seq }) => seq > 100);
   */
  filter<C = undefined>(keep: (this: C, item: T, index: number) => unknown, context?: C): void {
    this.items = this.items.filter((item, index) => keep.call(context as C, item, index));
  }

  /** @example const isEmpty = messages.length() === 0; */
  length(): number {
    return this.items.length;
  }

  /** @example messages.reset(); */
  reset(): void {
    this.items = [];
  }

  private equalsAt(index: number, item: T): boolean {
    return index < this.items.length && this.compare(this.items[index] as T, item) === 0;
  }

  /** Binary search for the place before, or after, all items equal to this one. */
  private search(item: T, afterEquals: boolean): number {
    let [low, high] = [0, this.items.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = this.compare(this.items[middle] as T, item);
      if (order < 0 || (afterEquals && order === 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

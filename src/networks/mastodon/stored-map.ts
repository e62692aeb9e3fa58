import type { KeyValueState } from '../../util/key-value-state.js';
import { RecentMap } from '../../util/recent-map.js';

const MAX_ENTRIES = 500;

/** A map that keeps its most recent entries under one key of the adapter's state, so that they outlive a restart. */
export class StoredMap<Value> {
  private readonly entries = new RecentMap<string, Value>(MAX_ENTRIES);

  constructor(
    private readonly state: KeyValueState,
    private readonly stateKey: string,
  ) {
    for (const [key, value] of state.get<[string, Value][]>(stateKey) ?? []) this.entries.set(key, value);
  }

  get(key: string): Value | undefined {
    return this.entries.get(key);
  }

  set(key: string, value: Value): void {
    this.state.set(this.stateKey, [...this.entries.set(key, value)]);
  }

  clear(): void {
    this.entries.clear();
    this.state.delete(this.stateKey);
  }
}

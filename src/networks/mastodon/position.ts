import type { KeyValueState } from '../../util/key-value-state.js';
import { compareIds } from './paging.js';

const MAX_HANDLED_ITEMS = 1000;

type Stored = {
  /** The instance and account that the position belongs to. With other credentials, the bot starts afresh. */
  owner: string;
  /** Everything up to this id has been handled. */
  cursor: string;
  /** What was handled lately, oldest first, as `[key, id]`. */
  handled: [string, string][];
};

/**
 * How far one list has been read. The stream may skip or reorder items, so a streamed item is only recorded as
 * handled. The cursor moves when a fetch has shown that no item before it was missed.
 */
export class Position {
  private readonly handled: Map<string, string>;
  cursor: string | undefined;

  constructor(
    private readonly state: KeyValueState,
    private readonly name: string,
    private readonly owner: string,
  ) {
    const stored = state.get<Stored>(name);
    const own = stored?.owner === owner ? stored : undefined;
    this.cursor = own?.cursor;
    this.handled = new Map(own?.handled);
  }

  /** Records an item as handled. Returns false if it had been handled already. */
  markHandled(key: string, id: string): boolean {
    if (this.handled.has(key)) return false;
    this.handled.set(key, id);
    if (this.handled.size > MAX_HANDLED_ITEMS) {
      const [oldestKey, oldestId] = this.handled.entries().next().value!;
      this.handled.delete(oldestKey);
      // Move the cursor past the forgotten item, or it would be fetched and handled again.
      this.advance(oldestId);
    }
    return true;
  }

  advance(id: string): void {
    if (this.cursor === undefined || compareIds(id, this.cursor) > 0) this.cursor = id;
  }

  save(): void {
    this.state.set(this.name, { owner: this.owner, cursor: this.cursor, handled: [...this.handled] });
  }
}

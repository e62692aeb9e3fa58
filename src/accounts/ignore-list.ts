import type { IgnoredPerson } from '../api/chat.js';
import type { Clock } from '../util/clock.js';
import { RefusedError } from '../util/errors.js';
import type { KeyValueState } from '../util/key-value-state.js';

const MAX_ENTRIES = 5000;
/** The latest time that a `Date` can hold. */
const MAX_TIME_MS = 8.64e15;
/** The account's state has the list under this key, as an array of `IgnoredPerson`. It is a stored format. */
const STATE_KEY = 'ignored';

/** The people whom one account ignores. It is kept on disk, and read from memory. */
export class IgnoreList {
  /** Keyed by folded id. Expired entries stay until the next change. */
  private readonly entries: Map<string, IgnoredPerson>;

  constructor(
    private readonly state: KeyValueState,
    private readonly clock: Clock,
    private readonly fold: (id: string) => string,
  ) {
    const stored = state.get<IgnoredPerson[]>(STATE_KEY) ?? [];
    this.entries = new Map(stored.map((entry) => [fold(entry.id), entry]));
  }

  has(id: string): boolean {
    const entry = this.entries.size === 0 ? undefined : this.entries.get(this.fold(id));
    return entry !== undefined && !this.hasExpired(entry);
  }

  /** Oldest first. */
  list(): IgnoredPerson[] {
    return [...this.entries.values()].filter((entry) => !this.hasExpired(entry));
  }

  /** Replaces any entry that the person has. Without `seconds`, it never expires. */
  add({ id, name }: Omit<IgnoredPerson, 'until'>, seconds = Infinity): IgnoredPerson {
    if (this.entries.size >= MAX_ENTRIES && !this.has(id) && this.list().length >= MAX_ENTRIES)
      throw new RefusedError(`The ignore list is full, at ${MAX_ENTRIES} people. Take some off first.`);
    const end = this.clock.now() + seconds * 1000;
    const entry: IgnoredPerson = { id, name: name ?? this.entries.get(this.fold(id))?.name };
    if (end <= MAX_TIME_MS) entry.until = new Date(end).toISOString();
    this.entries.set(this.fold(id), entry);
    this.save();
    return entry;
  }

  delete(id: string): void {
    if (this.entries.delete(this.fold(id))) this.save();
  }

  private hasExpired({ until }: IgnoredPerson): boolean {
    return until !== undefined && Date.parse(until) <= this.clock.now();
  }

  private save(): void {
    for (const [key, entry] of this.entries) if (this.hasExpired(entry)) this.entries.delete(key);
    this.state.set(STATE_KEY, [...this.entries.values()]);
  }
}

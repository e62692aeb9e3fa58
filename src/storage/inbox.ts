import { randomUUID } from 'node:crypto';
import type { Envelope } from '../protocol/envelope.js';
import type { Storage } from './storage.js';

/** Messages that a module had not reached at a clean stop. The network's cursor is already past them. */
export class Inbox {
  /** Rows that `take` has given out, and whose deletion is postponed. */
  private readonly takenRows = new Set<number>();

  constructor(private readonly storage: Storage) {}

  keep(module: string, envelopes: Envelope[]): void {
    if (envelopes.length === 0) return;
    const sql = 'INSERT INTO inbox (module, envelope) VALUES (?, ?)';
    this.writeEventually(() => {
      for (const envelope of envelopes) this.storage.run(sql, module, JSON.stringify(envelope));
    });
  }

  /** Gives a module's kept messages, oldest first, and removes them. */
  take(module: string): Envelope[] {
    const sql = 'SELECT id, envelope FROM inbox WHERE module = ? ORDER BY id';
    const stored = this.storage.attempt(() =>
      this.storage.all<{ id: number; envelope: string }>(sql, module),
    );
    const rows = stored?.filter(({ id }) => !this.takenRows.has(id)) ?? [];
    if (rows.length === 0) return [];
    for (const { id } of rows) this.takenRows.add(id);
    this.writeEventually(
      () => rows.forEach(({ id }) => this.storage.run('DELETE FROM inbox WHERE id = ?', id)),
      () => rows.forEach(({ id }) => this.takenRows.delete(id)),
    );
    return rows.map((row) => JSON.parse(row.envelope) as Envelope);
  }

  private writeEventually(write: () => void, onWritten?: () => void): void {
    this.storage.writeEventually(randomUUID(), () => {
      this.storage.transaction(write);
      onWritten?.();
    });
  }
}

import type { Envelope } from '../protocol/envelope.js';
import type { Storage } from './storage.js';

/** Messages that a module had not reached at a clean stop. The network's cursor is already past them. */
export class Inbox {
  constructor(private readonly storage: Storage) {}

  keep(module: string, envelopes: Envelope[]): void {
    const { storage } = this;
    const sql = 'INSERT INTO inbox (module, envelope) VALUES (?, ?)';
    storage.attempt(() =>
      storage.transaction(() => {
        for (const envelope of envelopes) storage.run(sql, module, JSON.stringify(envelope));
      }),
    );
  }

  take(module: string): Envelope[] {
    const sql = 'DELETE FROM inbox WHERE module = ? RETURNING id, envelope';
    const rows =
      this.storage.attempt(() => this.storage.all<{ id: number; envelope: string }>(sql, module)) ?? [];
    return rows.sort((a, b) => a.id - b.id).map((row) => JSON.parse(row.envelope) as Envelope);
  }
}

import type { Receipt } from '../protocol/receipt.js';
import type { Storage } from '../storage/storage.js';

/** One part of a message, waiting to be sent. */
export interface WaitingPart {
  /** Its row, if it is stored. */
  row?: number;
  position: number;
  /** JSON text. */
  payload: string;
  idempotent: boolean;
  tries: number;
}

export interface StoredMessage {
  id: string;
  module: string;
  lane: string;
  expires: number;
  /** Those not yet sent. */
  parts: WaitingPart[];
  /** The receipt of the last part that was. */
  previous?: Receipt;
}

interface Row {
  id: number;
  module: string;
  lane: string;
  message: string;
  position: number;
  payload: string;
  idempotent: number;
  expires: number;
  tries: number;
  in_flight: number;
  previous: string | null;
}

/** One account's outbox on disk. Parts without a row, the adapter's own, are passed over. */
export class OutboxTable {
  constructor(
    private readonly storage: Storage,
    private readonly account: string,
  ) {}

  /** `interrupted`: its first part was being sent when the daemon died. */
  load(): (StoredMessage & { interrupted: boolean })[] {
    const messages = new Map<string, StoredMessage & { interrupted: boolean }>();
    for (const row of this.storage.all<Row>(
      'SELECT * FROM outbox WHERE account = ? ORDER BY id',
      this.account,
    )) {
      const { message: id, module, lane, expires, position, payload, tries } = row;
      const previous = row.previous === null ? undefined : (JSON.parse(row.previous) as Receipt);
      const interrupted = row.in_flight === 1;
      if (!messages.has(id))
        messages.set(id, { id, module, lane, expires, previous, interrupted, parts: [] });
      messages
        .get(id)!
        .parts.push({ row: row.id, position, payload, tries, idempotent: row.idempotent === 1 });
    }
    return [...messages.values()];
  }

  insert({ id, module, lane, expires, parts }: StoredMessage): void {
    const sql = `INSERT INTO outbox (account, module, lane, message, expires, position, payload, idempotent)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?)`;
    const insertAll = (): void => {
      for (const part of parts) {
        const own = [part.position, part.payload, Number(part.idempotent)];
        part.row = Number(
          this.storage.run(sql, this.account, module, lane, id, expires, ...own).lastInsertRowid,
        );
      }
    };
    if (parts.length === 1) insertAll();
    else this.storage.transaction(insertAll);
  }

  /** Says whether it could be recorded. */
  setInFlight(part: WaitingPart, inFlight: boolean): boolean {
    if (part.row === undefined) return true;
    const sql = 'UPDATE outbox SET in_flight = ?, tries = ? WHERE id = ?';
    return !!this.storage.attempt(() => this.storage.run(sql, Number(inFlight), part.tries, part.row));
  }

  /** Removes parts that have left `message`, and keeps its last receipt with the part that is now first. */
  remove(gone: WaitingPart[], message: StoredMessage): void {
    if (gone[0]?.row === undefined) return;
    const next = message.parts[0];
    this.storage.attempt(() =>
      this.storage.transaction(() => {
        for (const { row } of gone) this.storage.run('DELETE FROM outbox WHERE id = ?', row);
        if (next && message.previous) {
          this.storage.run(
            'UPDATE outbox SET previous = ? WHERE id = ?',
            JSON.stringify(message.previous),
            next.row,
          );
        }
      }),
    );
  }
}

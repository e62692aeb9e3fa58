import type { Receipt } from '../protocol/receipt.js';
import type { Storage } from '../storage/storage.js';
import { isRecord, parseJson } from '../util/json.js';
import type { QueueItem } from './fair-queue.js';

// The column `lane` holds a message's `orderingKey`, or one of these prefixes and what follows it.
/** A raw frame's `rawKey` follows. */
const RAW_PREFIX = '\nraw ';
/** The JSON of `{ orderingKey, waitFor }` follows. */
const WAIT_PREFIX = '\nwait ';

/** The person whom a message waits for, and the room where they must be. Without a room, they must be online. */
export interface WaitFor {
  user: string;
  room?: string;
  /** The module's own text, by which it knows the message again. */
  note?: string;
}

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

export interface StoredMessage extends QueueItem {
  id: string;
  waitFor?: WaitFor;
  expires: number;
  /** The parts that are not sent yet. */
  parts: WaitingPart[];
  /** The receipt of the last part that was sent. */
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

/** One account's outbox on disk. An adapter's own parts have no row, and are skipped. */
export class OutboxTable {
  /** The rows with a change that is not written yet. */
  private readonly postponed = new Set<number>();

  constructor(
    private readonly storage: Storage,
    private readonly account: string,
  ) {}

  /** A message is `interrupted` if its first part was in flight when the daemon died. */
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
        messages.set(id, { id, module, ...decodeLane(lane), expires, previous, interrupted, parts: [] });
      messages
        .get(id)!
        .parts.push({ row: row.id, position, payload, tries, idempotent: row.idempotent === 1 });
    }
    return [...messages.values()];
  }

  insert(message: StoredMessage): void {
    const { id, module, expires, parts } = message;
    const lane = encodeLane(message);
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

  /** Says whether it could be recorded. Earlier changes go first, so that a restart finds one part in flight at most. */
  markInFlight(part: WaitingPart): boolean {
    if (part.row === undefined) return true;
    if (this.postponed.size > 0) return false;
    const sql = 'UPDATE outbox SET in_flight = 1, tries = ? WHERE id = ?';
    return this.storage.attempt(() => this.storage.run(sql, part.tries, part.row)) !== undefined;
  }

  markWaiting({ row }: WaitingPart): void {
    this.change(row, () => this.storage.run('UPDATE outbox SET in_flight = 0 WHERE id = ?', row));
  }

  /** Deletes parts that have left `message`, and stores its last receipt with the part that is now first. */
  remove(removed: WaitingPart[], { id, parts: [next], previous }: StoredMessage): void {
    // By the time of a postponed write, the next part's row number may belong to another message.
    const sql = 'UPDATE outbox SET previous = ? WHERE id = ? AND message = ?';
    this.change(removed[0]?.row, () =>
      this.storage.transaction(() => {
        for (const { row } of removed) this.storage.run('DELETE FROM outbox WHERE id = ?', row);
        if (next && previous) this.storage.run(sql, JSON.stringify(previous), next.row, id);
      }),
    );
  }

  private change(row: number | undefined, write: () => unknown): void {
    if (row === undefined) return;
    this.postponed.add(row);
    this.storage.writeEventually(`outbox ${row}`, () => {
      write();
      this.postponed.delete(row);
    });
  }
}

type Lane = Pick<StoredMessage, 'orderingKey' | 'rawKey' | 'waitFor'>;

function encodeLane({ orderingKey, rawKey, waitFor }: Lane): string {
  if (rawKey !== undefined) return RAW_PREFIX + rawKey;
  return waitFor ? WAIT_PREFIX + JSON.stringify({ orderingKey, waitFor }) : orderingKey;
}

function decodeLane(lane: string): Lane {
  if (lane.startsWith(RAW_PREFIX)) return { orderingKey: '', rawKey: lane.slice(RAW_PREFIX.length) };
  const waiting = lane.startsWith(WAIT_PREFIX) ? parseJson(lane.slice(WAIT_PREFIX.length)) : undefined;
  return isRecord(waiting) ? (waiting as Lane) : { orderingKey: lane };
}

// A host can die without a word. So each thread notes how far it is in a file that the daemon also holds open.
import { readSync, writeSync } from 'node:fs';

/** The descriptor that a host inherits it under. */
const JOURNAL_FD = 4;
const SLOT_BYTES = 2048;
const NUMBER_BYTES = 16;

export interface JournalEntry {
  /** Messages taken from the queue, modulo 2³². Any taken since have met only a predicate, which said no. */
  taken: number;
  /** Messages being handled. */
  inFlight: number;
  busy: boolean;
  /** The stack of a call that was about to kill the host. */
  killStack: string;
}

/** Claims the disk space, so that later writes cannot fail. Says whether that worked. */
export function prepareSlot(file: number, slot: number): boolean {
  try {
    return writeSync(file, Buffer.alloc(SLOT_BYTES), 0, SLOT_BYTES, slot * SLOT_BYTES) === SLOT_BYTES;
  } catch {
    return false;
  }
}

export function readSlot(file: number, slot: number): JournalEntry {
  const bytes = Buffer.alloc(SLOT_BYTES);
  readSync(file, bytes, 0, SLOT_BYTES, slot * SLOT_BYTES);
  const [taken, inFlight, busy] = new Uint32Array(bytes.buffer, bytes.byteOffset, 3);
  const killStack = bytes.toString('utf8', NUMBER_BYTES).replaceAll('\0', '');
  return { taken: taken!, inFlight: inFlight!, busy: busy === 1, killStack };
}

export class JournalWriter {
  private readonly numbers = new Uint32Array(NUMBER_BYTES / 4);

  /** A negative slot means that there is no journal. */
  constructor(private readonly slot: number) {}

  get saysBusy(): boolean {
    return this.numbers[2] === 1;
  }

  write(taken: number, inFlight: number, busy: boolean): void {
    const { numbers } = this;
    if (numbers[0] === taken >>> 0 && numbers[1] === inFlight && numbers[2] === Number(busy)) return;
    numbers[0] = taken;
    numbers[1] = inFlight;
    numbers[2] = Number(busy);
    this.put(numbers, 0);
  }

  writeKillStack(text: string): void {
    const bytes = Buffer.alloc(SLOT_BYTES - NUMBER_BYTES);
    bytes.write(text);
    this.put(bytes, NUMBER_BYTES);
  }

  private put(bytes: NodeJS.ArrayBufferView, offset: number): void {
    if (this.slot < 0) return;
    try {
      writeSync(JOURNAL_FD, bytes, 0, bytes.byteLength, this.slot * SLOT_BYTES + offset);
    } catch {
      // A failing disk must not fail the module as well.
    }
  }
}

// A host can be killed before it reports anything. So each thread records its progress in a slot of a file that the
// daemon also holds open, and the daemon reads the slots after the host's death.
import { readSync, writeSync } from 'node:fs';

/** The file descriptor under which a host inherits the journal. */
const JOURNAL_FD = 4;
const SLOT_BYTES = 2048;
/** A slot starts with four 32-bit numbers. The remainder is text. */
const NUMBER_BYTES = 16;

export interface JournalEntry {
  /** Messages taken from the queue, modulo 2³². Any that were taken later met only predicates that said no. */
  taken: number;
  /** Messages being handled. */
  inFlight: number;
  /** The thread had work, so it may be what killed the host. */
  busy: boolean;
  /** Runs of jobs that the thread has begun, modulo 2³². */
  jobsTaken: number;
  /** The stack of a call that was about to kill the host. */
  killStack: string;
}

/** Allocates a slot's disk space, so that later writes cannot fail. Returns whether that worked. */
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
  const [taken, inFlight, busy, jobsTaken] = new Uint32Array(bytes.buffer, bytes.byteOffset, 4);
  const killStack = bytes.toString('utf8', NUMBER_BYTES).replaceAll('\0', '');
  return { taken: taken!, inFlight: inFlight!, busy: busy === 1, jobsTaken: jobsTaken!, killStack };
}

/** A thread's end of the journal. */
export class JournalWriter {
  private readonly numbers = new Uint32Array(NUMBER_BYTES / 4);

  /** A negative slot means that there is no journal. */
  constructor(private readonly slot: number) {}

  get isMarkedBusy(): boolean {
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

  countJob(): void {
    this.numbers[3]!++;
    this.put(this.numbers, 0);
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

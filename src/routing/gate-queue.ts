import type { Account } from '../accounts/account.js';
import type { Envelope } from '../protocol/envelope.js';
import { deferred, type Deferred } from '../util/deferred.js';
import type { ChatSettings } from './chat-settings.js';
import { envelopeOf, lengthOf, type Frame } from './frames.js';
import { serves, type Recipient } from './recipient.js';

/** Gates are asked about this many frames at a time, so that a burst does not make a quick gate miss its deadline. */
const MAX_ASKED_FRAMES = 2000;
const MAX_BATCH_FRAMES = 500;
const MAX_BATCH_CHARS = 240 * 1024;
/** Beyond this, the oldest frames pass without a verdict. */
const MAX_HELD_CHARS = 32 * 1024 * 1024;
const FRAME_OVERHEAD_CHARS = 200;

/** `ask` goes to the gates. A frame that is to `pass` or `block` only waits for those before it. */
export type Treatment = 'ask' | 'pass' | 'block';

interface Held {
  frame: Frame;
  treatment: Treatment;
  /** How many gates have yet to answer. */
  awaited: number;
}

const sizeOf = ({ frame }: Held): number => lengthOf(frame) + FRAME_OVERHEAD_CHARS;

/** Holds one account's frames while the gates are asked about them, and releases each chat's in order. */
export class GateQueue {
  private modules: Recipient[] = [];
  /** All of these are older than the unasked ones. */
  private asked: Held[] = [];
  private readonly unasked: Held[] = [];
  private size = 0;
  private isScheduled = false;
  private emptied?: Deferred<void>;

  constructor(
    private readonly account: Account,
    private readonly chats: ChatSettings,
    private readonly release: (frame: Frame, isBlocked: boolean) => void,
  ) {}

  /** While this is false, frames can bypass the queue. */
  get isInUse(): boolean {
    return this.modules.length > 0 || this.size > 0;
  }

  update(recipients: Recipient[]): void {
    this.modules = recipients.filter((module) => module.gate && serves(module, this.account.name));
  }

  add(frame: Frame, treatment: Treatment): void {
    if (this.size === 0 && treatment !== 'ask') return this.release(frame, treatment === 'block');
    const held = { frame, treatment, awaited: 0 };
    this.unasked.push(held);
    this.size += sizeOf(held);
    while (this.size > MAX_HELD_CHARS) this.releaseOldest(MAX_ASKED_FRAMES, 'could not keep up');
    this.schedule();
  }

  /** Releases everything now, for a daemon that is stopping. */
  flush(): void {
    this.releaseOldest(Infinity, 'had stopped');
  }

  whenEmpty(): Promise<void> {
    return this.size === 0 ? Promise.resolve() : (this.emptied ??= deferred()).promise;
  }

  /** Works once the event loop turns, so that frames and verdicts that come together are handled together. */
  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      this.releaseDecided();
      if (this.unasked.length === 0 || this.asked.length >= MAX_ASKED_FRAMES) return;
      for (const batch of batchesOf(this.unasked.splice(0, MAX_ASKED_FRAMES - this.asked.length)))
        this.ask(batch);
      this.releaseDecided();
      if (this.unasked.length > 0) this.schedule();
    });
  }

  private ask(batch: Held[]): void {
    this.asked.push(...batch);
    const envelopes = new Map<Held, Envelope>();
    const envelopeFor = (held: Held): Envelope =>
      envelopes.get(held) ?? envelopes.set(held, envelopeOf(this.account, held.frame, false)).get(held)!;
    for (const module of this.modules) {
      const chosen = batch.filter((held) => this.isAsked(module, held));
      if (chosen.length === 0) continue;
      for (const held of chosen) held.awaited++;
      module.gate!.ask(chosen.map(envelopeFor), (position, isBlocked) => {
        const held = chosen[position]!;
        held.awaited--;
        if (isBlocked) held.treatment = 'block';
        this.schedule();
      });
    }
  }

  private isAsked(module: Recipient, { treatment, frame }: Held): boolean {
    return treatment === 'ask' && this.chats.isOn(module.name, this.account, frame.chat!.id);
  }

  /** A frame outside any chat, such as someone going offline, may concern every chat. So it keeps its place among all. */
  private releaseDecided(): void {
    const waitingChats = new Set<string>();
    const kept: Held[] = [];
    let holdsAll = false;
    for (const held of this.asked) {
      const chat = held.frame.chat && this.account.fold(held.frame.chat.id);
      const mustWait = holdsAll || (chat === undefined ? kept.length > 0 : waitingChats.has(chat));
      if (!mustWait && (held.awaited === 0 || held.treatment === 'block')) {
        this.releaseOne(held);
        continue;
      }
      kept.push(held);
      if (chat === undefined) holdsAll = true;
      else waitingChats.add(chat);
    }
    this.asked = kept;
  }

  /** Releases the asked frames and `count` more, without waiting for their verdicts. */
  private releaseOldest(count: number, reason: string): void {
    const unasked = this.unasked.splice(0, count);
    for (const module of this.modules) {
      const missed = unasked.filter((held) => this.isAsked(module, held)).length;
      if (missed > 0) module.gate!.countMisses(missed, reason);
    }
    for (const held of [...this.asked.splice(0), ...unasked]) this.releaseOne(held);
  }

  private releaseOne(held: Held): void {
    this.size -= sizeOf(held);
    this.release(held.frame, held.treatment === 'block');
    if (this.size > 0) return;
    this.emptied?.resolve();
    this.emptied = undefined;
  }
}

function* batchesOf(frames: Held[]): Generator<Held[]> {
  let batch: Held[] = [];
  let chars = 0;
  for (const held of frames) {
    chars += lengthOf(held.frame);
    if (batch.push(held) < MAX_BATCH_FRAMES && chars < MAX_BATCH_CHARS) continue;
    yield batch;
    [batch, chars] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

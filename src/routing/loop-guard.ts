import type { Settings } from '../config/types.js';
import type { Inbound } from '../networks/adapter.js';
import type { Clock } from '../util/clock.js';
import { RecentMap } from '../util/recent-map.js';

const MAX_SENDERS = 10_000;
const MAX_REPLY_IDS = 20;

interface Exchange {
  rounds: number;
  /** When the bot last answered this sender. It is cleared when they speak again. */
  repliedAt?: number;
  replyIds: string[];
  pausedUntil?: number;
}

/** Stops two bots from answering each other for ever. Senders are keyed by account and id. */
export class LoopGuard {
  private readonly exchanges = new RecentMap<string, Exchange>(MAX_SENDERS);

  constructor(
    private readonly clock: Clock,
    private readonly rules: () => Settings['loop_guard'],
  ) {}

  /** Notes that a reply is being sent. The sender's answer can arrive before the network confirms the reply. */
  replying(sender: string): void {
    const exchange = this.exchanges.get(sender) ?? { rounds: 0, replyIds: [] };
    exchange.repliedAt = this.clock.monotonic();
    this.exchanges.set(sender, exchange);
  }

  replied(sender: string, id: string | undefined): void {
    const exchange = this.exchanges.get(sender);
    if (exchange?.repliedAt !== undefined) exchange.repliedAt = this.clock.monotonic();
    if (exchange && id !== undefined) exchange.replyIds = [...exchange.replyIds, id].slice(-MAX_REPLY_IDS);
  }

  /** Whether the bot has lately answered this sender. Nobody else can be in a loop with it. */
  hasAnswered(sender: string): boolean {
    return this.exchanges.get(sender) !== undefined;
  }

  /** Gives `tripped` for the message that starts a pause, and `paused` for those during it. */
  check(sender: string, frame: Pick<Inbound, 'replyTo' | 'caughtUp'>): 'pass' | 'tripped' | 'paused' {
    const exchange = this.exchanges.get(sender);
    const { enabled, rounds, within, pause } = this.rules();
    if (!exchange || !enabled) return 'pass';
    const now = this.clock.monotonic();
    if (exchange.pausedUntil !== undefined) {
      if (now < exchange.pausedUntil) return 'paused';
      this.exchanges.delete(sender);
      return 'pass';
    }
    // Several messages with no answer between them are a backlog, not rounds.
    if (exchange.repliedAt === undefined) return 'pass';
    const isQuick = !frame.caughtUp && now - exchange.repliedAt <= within * 1000;
    const continuesThread = frame.replyTo !== undefined && exchange.replyIds.includes(frame.replyTo.id);
    exchange.rounds = isQuick || continuesThread ? exchange.rounds + 1 : 0;
    exchange.repliedAt = undefined;
    exchange.replyIds = [];
    if (exchange.rounds < rounds) return 'pass';
    exchange.pausedUntil = now + pause * 1000;
    return 'tripped';
  }
}

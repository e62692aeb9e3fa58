import type { GateStatus } from '../api/status.js';
import type { Logger } from '../logging/log.js';
import { throttled } from '../logging/throttled.js';
import { batchOf, type Batch, type Envelope } from '../protocol/envelope.js';
import type { GateAnswer } from '../protocol/thread-messages.js';
import { systemClock, type Clock } from '../util/clock.js';

const DEADLINE_MS = 250;
/**
 * The deadline is a chain of this many timers. While the daemon itself is too busy to read answers, only one of them
 * can run out, so the gate is not blamed for that time.
 */
const DEADLINE_STEPS = 5;
/** A gate that misses this many deadlines in a row is behind. */
const MAX_MISSES_IN_A_ROW = 3;
/** A gate that is behind by this many messages is not asked about more. */
const MAX_UNANSWERED_MESSAGES = 2000;

/** Called once for each message, with its position in the list that was asked about. */
type OnVerdict = (position: number, isBlocked: boolean) => void;

/** The messages of one call of `ask`. */
interface Round {
  /** Set until a thread has been sent them. */
  unsent?: Batch;
  unanswered: Set<number>;
  /** Set for as long as the answers are waited for. */
  onVerdict?: OnVerdict;
  cancelTimer?: () => void;
}

/** The daemon's end of one module's `gate`. It lets a message pass whenever the gate does not answer in time. */
export class Gate {
  readonly counts: GateStatus = { blocked: 0, missed: 0 };
  private readonly rounds = new Map<number, Round>();
  private nextRoundId = 0;
  private unansweredCount = 0;
  private missesInARow = 0;
  private send?: (round: number, batch: Batch) => void;
  private readonly warnOfMisses: (message: string) => void;
  private readonly warnOfLag: (message: string) => void;

  /** @param isDown Says whether the module has no thread coming, as in the pause after a crash. */
  constructor(
    log: Logger,
    private readonly isDown: () => boolean,
    private readonly clock: Clock = systemClock,
  ) {
    this.warnOfMisses = throttled(log.warn);
    this.warnOfLag = throttled(log.warn);
  }

  /** Starts asking a thread. What came while it was starting is asked now, so that a quick reload lets nothing pass. */
  open(send: (round: number, batch: Batch) => void): void {
    this.send = send;
    for (const [id, round] of this.rounds) {
      if (round.unsent) send(id, round.unsent);
      round.unsent = undefined;
    }
  }

  /** Asks the thread nothing more. It may still answer. */
  close(): void {
    this.send = undefined;
  }

  /** Gives up on what an ended thread had not answered. The next thread is not asked, since that may be what killed it. */
  release(): void {
    for (const [id, round] of this.rounds) {
      if (round.unsent) continue;
      this.stopWaiting(round, 'was restarting');
      this.forget(id, round);
    }
  }

  ask(envelopes: Envelope[], onVerdict: OnVerdict): void {
    const round: Round = { unanswered: new Set(envelopes.keys()), onVerdict };
    const { isBehind, send } = this;
    if (!send && (isBehind || this.isDown())) return this.stopWaiting(round, 'was not running');
    if (isBehind) this.stopWaiting(round, 'was behind');
    if (isBehind && this.unansweredCount >= MAX_UNANSWERED_MESSAGES) return;
    const id = this.nextRoundId++;
    this.rounds.set(id, round);
    this.unansweredCount += envelopes.length;
    if (send) send(id, batchOf(envelopes));
    else round.unsent = batchOf(envelopes);
    if (!isBehind) this.awaitDeadline(id, round, DEADLINE_STEPS);
    else {
      // Nobody waits for these answers, but one that comes in time shows that the gate has caught up.
      round.cancelTimer = this.clock.after(DEADLINE_MS, () => (round.cancelTimer = undefined));
    }
  }

  receive(answers: GateAnswer[]): void {
    for (const [id, position, verdict] of answers) {
      const round = this.rounds.get(id);
      if (!round?.unanswered.delete(position)) continue;
      this.unansweredCount--;
      if (round.cancelTimer) this.missesInARow = 0;
      if (round.onVerdict && verdict === 'block') this.counts.blocked++;
      if (round.onVerdict && verdict === 'fail') this.countMisses(1, 'failed');
      round.onVerdict?.(position, verdict === 'block');
      if (round.unanswered.size === 0) this.forget(id, round);
    }
  }

  /** Records that messages passed without a verdict. `reason` goes on from "Its gate". */
  countMisses(count: number, reason: string): void {
    this.counts.missed += count;
    this.warnOfMisses(`Its gate ${reason}, so messages passed unchecked (${this.counts.missed} so far).`);
  }

  /** A gate has caught up when it answers in time, or has answered all that it was asked. */
  private get isBehind(): boolean {
    return this.missesInARow >= MAX_MISSES_IN_A_ROW && (this.unansweredCount > 0 || !this.send);
  }

  private awaitDeadline(id: number, round: Round, stepsLeft: number): void {
    round.cancelTimer = this.clock.after(DEADLINE_MS / DEADLINE_STEPS, () => {
      if (stepsLeft > 1) return this.awaitDeadline(id, round, stepsLeft - 1);
      round.cancelTimer = undefined;
      this.stopWaiting(round, round.unsent ? 'was restarting' : `did not answer within ${DEADLINE_MS} ms`);
      if (round.unsent) this.forget(id, round);
      if (++this.missesInARow === MAX_MISSES_IN_A_ROW)
        this.warnOfLag('Its gate keeps missing the deadline, and is not waited for until it has caught up.');
    });
  }

  private stopWaiting(round: Round, reason: string): void {
    const { onVerdict, unanswered } = round;
    if (!onVerdict) return;
    round.onVerdict = undefined;
    this.countMisses(unanswered.size, reason);
    for (const position of unanswered) onVerdict(position, false);
  }

  private forget(id: number, round: Round): void {
    round.cancelTimer?.();
    this.unansweredCount -= round.unanswered.size;
    this.rounds.delete(id);
  }
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import { systemClock, type Clock } from '../util/clock.js';

interface Timer {
  due: number;
  callback: () => void;
}

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  readonly driftCheckMs = systemClock.driftCheckMs;
  private elapsed = 0;
  private readonly timers = new Set<Timer>();

  constructor(private origin: number = Date.now()) {}

  now(): number {
    return this.origin + this.elapsed;
  }

  monotonic(): number {
    return this.elapsed;
  }

  after(delay: number, callback: () => void): () => void {
    const timer = { due: this.elapsed + Math.max(0, delay), callback };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  /** Moves the wall clock alone, as an operator or NTP would. */
  setWallClock(time: number): void {
    this.origin = time - this.elapsed;
  }

  /** How long until the next timer is due, if there is one. */
  nextDelay(): number | undefined {
    const timer = this.earliest();
    return timer && timer.due - this.elapsed;
  }

  /** Fires what falls due, in order, and awaits `settle` after each so that its effects can set new timers. */
  async advance(delay: number, settle: () => Promise<unknown> = nextTurn): Promise<void> {
    const end = this.elapsed + delay;
    await settle();
    for (let timer = this.earliest(); timer && timer.due <= end; timer = this.earliest()) {
      this.timers.delete(timer);
      this.elapsed = timer.due;
      timer.callback();
      await settle();
    }
    this.elapsed = end;
  }

  private earliest(): Timer | undefined {
    let first: Timer | undefined;
    for (const timer of this.timers) if (!first || timer.due < first.due) first = timer;
    return first;
  }
}

import { fork } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import type { ForkHost } from '../supervisor/host-process.js';
import type { Clock } from '../util/clock.js';
import { distFile } from '../util/package.js';
import { ManualClock } from './manual-clock.js';

/** All that makes an engine under test differ from a real one: its clock, and how its hosts are started. */
export class TestEnvironment {
  private readonly manual: ManualClock;
  /** Modules' threads read the time from here: see `fixed-date.ts`. */
  private readonly timeFile: string;

  constructor(folder: string, now: number) {
    this.manual = new ManualClock(now);
    this.timeFile = join(folder, 'time');
    this.publishTime('w');
  }

  readonly clock: Clock = {
    driftCheckMs: Infinity,
    now: () => this.manual.now(),
    monotonic: () => this.manual.monotonic(),
    after: (delay, callback) =>
      this.manual.after(delay, () => {
        this.publishTime();
        callback();
      }),
  };

  readonly forkHost: ForkHost = (file, options) => {
    const host = fork(file, {
      ...options,
      env: { ...options.env, BULKHEAD_TEST_TIME_FILE: this.timeFile },
      execArgv: [...(options.execArgv ?? []), '--require', distFile('fixed-date.cjs')],
    });
    // A test that forgets `close` must not hang. The host ends when this process does.
    for (const handle of [host, host.channel, host.stderr as Socket | null]) handle?.unref();
    return host;
  };

  /** Moves the clock, and awaits `settle` after each timer that fires. */
  async advance(milliseconds: number, settle: () => Promise<void>): Promise<void> {
    await this.manual.advance(milliseconds, settle);
    this.publishTime();
  }

  /** The file is overwritten in place, so that a reader never finds it empty. */
  private publishTime(flag = 'r+'): void {
    writeFileSync(this.timeFile, new Float64Array([this.manual.now()]), { flag });
  }
}

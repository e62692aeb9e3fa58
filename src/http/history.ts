import type { Status } from '../api/status.js';
import type { Clock } from '../util/clock.js';
import { MAX_BARS, RANGES, type Charts, type Range } from './snapshot.js';

const SAMPLE_INTERVAL_S = RANGES.minutes;

/** Counters by the name of their account or module. */
interface Sample {
  accounts: Map<string, { frames: number; sent: number }>;
  modules: Map<string, { handled: number; handlingTime: number; errors: number }>;
}

/** Samples the counters at the start of every bar, so that the charts are already filled when the page is opened. */
export class History {
  private readonly samples: Record<Range, Sample[]> = { minutes: [], hour: [], day: [] };
  private cancel?: () => void;

  constructor(
    private readonly status: () => Status,
    private readonly clock: Clock,
  ) {
    this.tick(0);
  }

  stop(): void {
    this.cancel?.();
  }

  charts(range: Range): Charts {
    const now = this.sample();
    const samples = [...this.samples[range], now];
    const bars = (read: (sample: Sample) => number | undefined): number[] =>
      increases(samples.map((sample) => read(sample) ?? 0));
    return {
      accounts: [...now.accounts.keys()].map((name) => ({
        name,
        frames: bars(({ accounts }) => accounts.get(name)?.frames),
        sent: bars(({ accounts }) => accounts.get(name)?.sent),
      })),
      modules: [...now.modules.keys()].map((name) => ({
        name,
        handled: bars(({ modules }) => modules.get(name)?.handled),
        handlingTime: bars(({ modules }) => modules.get(name)?.handlingTime),
        errors: bars(({ modules }) => modules.get(name)?.errors),
      })),
    };
  }

  private tick(seconds: number): void {
    const sample = this.sample();
    for (const [range, samples] of Object.entries(this.samples)) {
      if (seconds % RANGES[range as Range] === 0 && samples.push(sample) > MAX_BARS) samples.shift();
    }
    this.cancel = this.clock.after(SAMPLE_INTERVAL_S * 1000, () => this.tick(seconds + SAMPLE_INTERVAL_S));
  }

  private sample(): Sample {
    const { accounts, modules } = this.status();
    return {
      accounts: new Map(accounts.map(({ name, frames, sent }) => [name, { frames, sent }])),
      modules: new Map(
        modules.map(({ name, handled, handlingTime, errors }) => [name, { handled, handlingTime, errors }]),
      ),
    };
  }
}

/** The increase between samples. A counter that falls was reset, because its module was deleted and put back. */
function increases(counts: number[]): number[] {
  return counts.slice(1).map((count, before) => (count < counts[before]! ? count : count - counts[before]!));
}

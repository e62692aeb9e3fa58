/** Limits how many tasks run at once. The others wait in order. */
export class Semaphore {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  /** `work` never starts before `run` has returned. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    await new Promise<void>((start) => {
      if (this.free === 0) return void this.waiting.push(start);
      this.free--;
      start();
    });
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}

/** Wraps `work` so that it runs once at a time, and all calls made during a run share the next run. */
export function coalesce(work: () => Promise<void>): () => Promise<void> {
  const semaphore = new Semaphore(1);
  let next: Promise<void> | undefined;
  return () =>
    (next ??= semaphore.run(() => {
      next = undefined;
      return work();
    }));
}

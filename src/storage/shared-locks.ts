import { deferred } from '../util/deferred.js';

interface Claim {
  /** Stands for one thread. */
  holder: object;
  grant(): void;
}

/** Gives each key of the shared stores to one thread at a time, in the order of asking. */
export class SharedLocks {
  /** The first claim in each list holds the key. */
  private readonly claims = new Map<string, Claim[]>();

  acquire(holder: object, store: string, key: string): { isFree: boolean; granted: Promise<void> } {
    const id = idOf(store, key);
    const { promise, resolve } = deferred();
    const earlier = this.claims.get(id) ?? [];
    this.replace(id, [...earlier, { holder, grant: resolve }]);
    return { isFree: earlier.length === 0, granted: promise };
  }

  release(holder: object, store: string, key: string): void {
    const id = idOf(store, key);
    const [first, ...others] = this.claims.get(id) ?? [];
    if (first?.holder === holder) this.replace(id, others);
  }

  /** Frees what a thread that has ended held, and forgets what it waited for. */
  releaseAll(holder: object): void {
    for (const [id, claims] of this.claims)
      this.replace(
        id,
        claims.filter((claim) => claim.holder !== holder),
      );
  }

  private replace(id: string, claims: Claim[]): void {
    if (claims.length === 0) this.claims.delete(id);
    else this.claims.set(id, claims);
    claims[0]?.grant();
  }
}

const idOf = (store: string, key: string): string => JSON.stringify([store, key]);

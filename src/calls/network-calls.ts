import type { Account } from '../accounts/account.js';
import type { NetworkResult } from '../protocol/calls.js';
import { FatalError, RefusedError } from '../util/errors.js';
import { nearest } from '../util/nearest.js';

const MOST_AT_ONCE = 500;
const MOST_ITERATORS = 100;

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value;

/** Runs one thread's calls to `bot.NETWORK`, and holds the lists that it is reading. */
export class NetworkCalls {
  private readonly iterators = new Map<number, { account: Account; iterator: AsyncIterator<unknown> }>();
  private iteratorsMade = 0;
  private running = 0;

  constructor(private readonly module: string) {}

  call(account: Account, path: string[], args: unknown[]): Promise<NetworkResult> {
    const run = findFunction(account.adapter.api(account.callerFor(this.module)), account.network, path);
    return this.guarded(account, async () => {
      const value = await run(...args);
      if (!isAsyncIterable(value)) return { value };
      // A module that starts lists and never finishes them loses the oldest.
      if (this.iterators.size >= MOST_ITERATORS) this.close(this.iterators.keys().next().value!);
      this.iterators.set(this.iteratorsMade, { account, iterator: value[Symbol.asyncIterator]() });
      return { iterator: this.iteratorsMade++ };
    });
  }

  pull(id: number): Promise<IteratorResult<unknown>> {
    const open = this.iterators.get(id);
    if (!open) throw new RefusedError(`This list is closed. At most ${MOST_ITERATORS} can be open at once.`);
    return this.guarded(open.account, () => open.iterator.next());
  }

  close(id: number): void {
    this.iterators
      .get(id)
      ?.iterator.return?.()
      .catch(() => undefined);
    this.iterators.delete(id);
  }

  closeAll(): void {
    for (const id of this.iterators.keys()) this.close(id);
  }

  private async guarded<T>(account: Account, work: () => Promise<T>): Promise<T> {
    if (this.running >= MOST_AT_ONCE) {
      throw new RefusedError(`${MOST_AT_ONCE} calls to networks are already under way. Await them first.`);
    }
    this.running++;
    try {
      // Cloned now, so that what cannot cross to the thread fails this call alone.
      return structuredClone(await work());
    } catch (error) {
      if (error instanceof FatalError) account.stopForGood(error);
      throw error;
    } finally {
      this.running--;
    }
  }
}

function findFunction(api: object, network: string, path: string[]): (...args: unknown[]) => unknown {
  let owner: unknown;
  let found: unknown = api;
  for (const name of path) {
    const names = typeof found === 'object' && found !== null ? Object.keys(found) : [];
    if (!names.includes(name)) {
      const meant = nearest(name, names);
      const remedy = meant ? ` Did you mean "${meant}"?` : '';
      throw new RefusedError(`There is no bot.${network}.${path.join('.')}.${remedy}`);
    }
    [owner, found] = [found, (found as Record<string, unknown>)[name]];
  }
  if (typeof found !== 'function')
    throw new RefusedError(`bot.${[network, ...path].join('.')} is not a function.`);
  return (found as (...args: unknown[]) => unknown).bind(owner);
}

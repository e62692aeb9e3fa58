import type { Account } from '../accounts/account.js';
import type { NetworkResult } from '../protocol/calls.js';
import { FatalError, RefusedError } from '../util/errors.js';
import { didYouMean, nearest } from '../util/nearest.js';

const MAX_CONCURRENT_CALLS = 500;
const MAX_OPEN_ITERATORS = 100;

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value;

/** Runs one thread's calls to `bot.NETWORK`, and holds the lists that it is reading. */
export class NetworkCalls {
  private readonly iterators = new Map<number, { account: Account; iterator: AsyncIterator<unknown> }>();
  private nextIteratorId = 0;
  private running = 0;

  constructor(private readonly module: string) {}

  call(account: Account, path: string[], args: unknown[]): Promise<NetworkResult> {
    const run = findFunction(account.adapter.api(account.callerFor(this.module)), account.network, path);
    return this.runCall(account, async () => {
      const value = await run(...args);
      if (!isAsyncIterable(value)) return { value };
      // A module that starts lists and never finishes them loses the oldest.
      if (this.iterators.size >= MAX_OPEN_ITERATORS) this.close(this.iterators.keys().next().value!);
      this.iterators.set(this.nextIteratorId, { account, iterator: value[Symbol.asyncIterator]() });
      return { iterator: this.nextIteratorId++ };
    });
  }

  nextItem(id: number): Promise<IteratorResult<unknown>> {
    const open = this.iterators.get(id);
    if (!open)
      throw new RefusedError(`This list is closed. At most ${MAX_OPEN_ITERATORS} can be open at once.`);
    return this.runCall(open.account, () => open.iterator.next());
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

  private async runCall<T>(account: Account, work: () => Promise<T>): Promise<T> {
    if (this.running >= MAX_CONCURRENT_CALLS) {
      throw new RefusedError(
        `${MAX_CONCURRENT_CALLS} calls to networks are already under way. Await them first.`,
      );
    }
    this.running++;
    try {
      // The result is cloned here, so that one which cannot be sent to the thread fails only this call.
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
      const suggestion = didYouMean(nearest(name, names));
      throw new RefusedError(`There is no bot.${network}.${path.join('.')}. ${suggestion}`.trimEnd());
    }
    [owner, found] = [found, (found as Record<string, unknown>)[name]];
  }
  if (typeof found !== 'function')
    throw new RefusedError(`bot.${[network, ...path].join('.')} is not a function.`);
  return (found as (...args: unknown[]) => unknown).bind(owner);
}

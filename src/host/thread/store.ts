import { AsyncLocalStorage } from 'node:async_hooks';
import type { Store, StoreOptions } from '../../api/store.js';
import type { DaemonLink } from './daemon-link.js';
import { toJsonText } from './json-text.js';
import { KeyLocks } from './key-locks.js';
import { currentTask } from './task.js';

/** `bot.store`. Only this thread writes the module's values, so a lock here makes `update` atomic. */
export function createStore(link: DaemonLink): Store {
  const locks = new KeyLocks();
  /** The updates whose `change` function the running code is part of. */
  const updates = new AsyncLocalStorage<{ key: string; done: boolean }[]>();
  const isChanging = (key: string): boolean =>
    updates.getStore()?.some((update) => update.key === key && !update.done) ?? false;

  function checkKey(key: unknown): void {
    if (typeof key !== 'string')
      throw link.refusal(new TypeError(`A key must be a string, not ${typeof key}.`));
  }

  function expiryOf<Default>(options: StoreOptions | undefined, otherwise: Default): number | Default {
    const expires = options?.expires;
    if (expires === undefined) return otherwise;
    if (typeof expires === 'number' && expires > 0 && expires < 1e12) return expires;
    throw link.refusal(new RangeError('"expires" must be a number of seconds above 0.'));
  }

  function checkNotChanging(key: string): void {
    if (!isChanging(key)) return;
    throw link.refusal(new Error('A key cannot be written inside its own update. Return the new value.'));
  }

  /** Calls reach the daemon in order, so a single call needs the lock only if an `update` has it. */
  function afterUpdates<T>(key: string, call: () => Promise<T>): Promise<T> {
    checkNotChanging(key);
    return locks.isLocked(key) ? locks.run(key, call) : call();
  }

  async function read<T>(key: string): Promise<T | undefined> {
    const text = await link.call('storeGet', key);
    return text === undefined ? undefined : (JSON.parse(text) as T);
  }

  const textOf = (key: string, value: unknown): string =>
    link.checked(() => toJsonText(value, Buffer.byteLength(key)));

  return {
    async get<T>(key: string) {
      checkKey(key);
      return isChanging(key) ? read<T>(key) : afterUpdates(key, () => read<T>(key));
    },
    async set(key, value, options) {
      checkKey(key);
      const [text, expires] = [textOf(key, value), expiryOf(options, 'never' as const)];
      await afterUpdates(key, () => link.call('storeSet', key, text, expires));
    },
    async delete(key) {
      checkKey(key);
      return afterUpdates(key, () => link.call('storeDelete', key));
    },
    async list<T>(prefix = '') {
      checkKey(prefix);
      const entries: { key: string; value: T }[] = [];
      for (;;) {
        const page = await link.call('storePage', prefix, entries.at(-1)?.key);
        if (page.length === 0) return entries;
        for (const [key, text] of page) entries.push({ key, value: JSON.parse(text) as T });
      }
    },
    async update<T>(key: string, change: (value: T | undefined) => T | Promise<T>, options?: StoreOptions) {
      checkKey(key);
      const expires = expiryOf(options, 'unchanged' as const);
      checkNotChanging(key);
      const task = currentTask();
      const hadTimedOut = task?.timeoutError !== undefined;
      const givenUp = (): Error =>
        link.refusal(new Error(`The update of "${key}" was given up after a time-out. Nothing was written.`));
      return locks.run(key, async () => {
        const old = await read<T>(key);
        // The task timed out while it waited for the lock, so nothing would interrupt its own `change`.
        if (task?.timeoutError && !hadTimedOut) throw givenUp();
        const update = { key, done: false };
        const changing = updates.run([...(updates.getStore() ?? []), update], async () => change(old));
        const value = await locks.interruptible(key, changing, givenUp).finally(() => (update.done = true));
        if (value === undefined) await link.call('storeDelete', key);
        else await link.call('storeSet', key, textOf(key, value), expires);
        return value;
      });
    },
  };
}

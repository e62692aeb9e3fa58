import { AsyncLocalStorage } from 'node:async_hooks';
import type { OwnStore, Store, StoreOptions } from '../../api/store.js';
import { POSITIVE_DURATION, secondsOf } from '../../commands/duration.js';
import type { StoreName } from '../../protocol/calls.js';
import { toJsonText } from '../../util/json-text.js';
import { KeyLocks } from './key-locks.js';
import type { ThreadParts } from './parts.js';
import { currentTask, Task, waitUntimed } from './task.js';

/** The updates whose `change` function the running code is part of. */
const updates = new AsyncLocalStorage<{ name: StoreName; key: string; done: boolean }[]>();

/** `bot.store`. */
export function createStore(parts: ThreadParts): OwnStore {
  const opened = new Map<string, Store>();
  return {
    ...openStore(parts, undefined),
    shared(name) {
      if (typeof name !== 'string')
        throw new TypeError("A shared store needs a name, as in bot.store.shared('karma').");
      if (!opened.has(name)) opened.set(name, openStore(parts, name));
      return opened.get(name)!;
    },
  };
}

/**
 * Only this thread writes the module's own values, so a lock here makes `update` atomic. Each write to a shared store
 * also takes the daemon's lock on its key.
 */
function openStore({ link, tasks }: ThreadParts, name: StoreName): Store {
  const locks = new KeyLocks();
  const isChanging = (key: string): boolean =>
    updates.getStore()?.some((update) => update.name === name && update.key === key && !update.done) ?? false;

  function checkKey(key: unknown): void {
    if (typeof key !== 'string')
      throw link.refusal(new TypeError(`A key must be a string, not ${typeof key}.`));
  }

  function expiryOf<Default>(options: StoreOptions | undefined, otherwise: Default): number | Default {
    if (options?.expires === undefined) return otherwise;
    const expires = secondsOf(options.expires);
    if (expires > 0 && expires < 1e12) return expires;
    throw link.refusal(new RangeError(`"expires" must be ${POSITIVE_DURATION}.`));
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

  function write<T>(key: string, call: () => Promise<T>): Promise<T> {
    if (name === undefined) return afterUpdates(key, call);
    checkNotChanging(key);
    return exclusively(key, call);
  }

  /** Runs `operation` while no other write to the key can be made, by this module or another. */
  function exclusively<T>(key: string, operation: () => Promise<T>): Promise<T> {
    if (name === undefined) return locks.run(key, operation);
    return locks.run(key, async () => {
      const { value: isFree, later } = await link.start<void, boolean>((id) =>
        link.call('storeLock', name, key, id),
      );
      // Another module's slowness is not this one's fault.
      if (!isFree) await waitUntimed(later);
      try {
        return await operation();
      } finally {
        // A task that has timed out may make only so many calls, and this one must not be refused.
        void new Task().enter(() => link.call('storeUnlock', name, key));
      }
    });
  }

  /**
   * Gives a change to a shared store a time limit of its own. The caller may have none, as in a timer, or its clock
   * may stand while it waits for a person or another key, and other modules would then wait for ever.
   */
  function withTimeLimit<T>(change: Promise<T>, error: () => Error): Promise<T> {
    if (name === undefined) return change;
    return tasks.run(new Task(undefined, 'lock'), (task) =>
      task.withinTimeout(change).catch((cause: unknown) => {
        throw task.timeoutError ? error() : cause;
      }),
    ) as Promise<T>;
  }

  async function read<T>(key: string): Promise<T | undefined> {
    const text = await link.call('storeGet', name, key);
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
      await write(key, () => link.call('storeSet', name, key, text, expires));
    },
    async delete(key) {
      checkKey(key);
      return write(key, () => link.call('storeDelete', name, key));
    },
    async list<T>(prefix = '') {
      checkKey(prefix);
      const entries: { key: string; value: T }[] = [];
      for (;;) {
        const page = await link.call('storePage', name, prefix, entries.at(-1)?.key);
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
      return exclusively(key, async () => {
        const old = await read<T>(key);
        // The task timed out while it waited for the lock, so nothing would interrupt its own `change`.
        if (task?.timeoutError && !hadTimedOut) throw givenUp();
        const update = { name, key, done: false };
        const changing = updates.run([...(updates.getStore() ?? []), update], async () => change(old));
        const value = await withTimeLimit(locks.interruptible(key, changing, givenUp), givenUp).finally(
          () => (update.done = true),
        );
        if (value === undefined) await link.call('storeDelete', name, key);
        else await link.call('storeSet', name, key, textOf(key, value), expires);
        return value;
      });
    },
  };
}

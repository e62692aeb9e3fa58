import type { OwnStore, Store, StoreOptions } from '../api/store.js';
import { POSITIVE_DURATION, secondsOf } from '../commands/duration.js';
import { sharedOwner, type ModuleStore } from '../storage/module-store.js';
import { toJsonText } from '../util/json-text.js';
import type { TestOptions } from './types.js';

/** Runs `use` between two of the test's steps. */
type WithTable = <T>(use: (table: ModuleStore) => T) => Promise<T>;

/** Writes the options `store` and `shared`. */
export function seed(table: ModuleStore, module: string, { store = {}, shared = {} }: TestOptions): void {
  const stores = Object.entries(shared).map(([name, values]) => [sharedOwner(name), values] as const);
  for (const [owner, values] of [[module, store] as const, ...stores])
    for (const [key, value] of Object.entries(values)) table.set(owner, key, textOf(key, value), 'never');
}

/** A test's view of the module's `bot.store`. */
export function testStore(withTable: WithTable, module: string): OwnStore {
  return { ...storeOf(withTable, module), shared: (name) => storeOf(withTable, sharedOwner(name)) };
}

function storeOf(withTable: WithTable, owner: string): Store {
  const store: Store = {
    get: <T>(key: string) =>
      withTable((table) => {
        const text = table.get(owner, key);
        return text === undefined ? undefined : (JSON.parse(text) as T);
      }),
    set: (key, value, options) =>
      withTable((table) => table.set(owner, key, textOf(key, value), expiryOf(options) ?? 'never')),
    delete: (key) => withTable((table) => table.delete(owner, key)),
    list: <T>(prefix = '') =>
      withTable((table) => {
        const entries: { key: string; value: T }[] = [];
        for (;;) {
          const page = table.page(owner, prefix, entries.at(-1)?.key);
          if (page.length === 0) return entries;
          for (const [key, text] of page) entries.push({ key, value: JSON.parse(text) as T });
        }
      }),
    async update<T>(key: string, change: (value: T | undefined) => T | Promise<T>, options?: StoreOptions) {
      const value = await change(await store.get<T>(key));
      if (value === undefined) await store.delete(key);
      else
        await withTable((table) =>
          table.set(owner, key, textOf(key, value), expiryOf(options) ?? 'unchanged'),
        );
      return value;
    },
  };
  return store;
}

const textOf = (key: string, value: unknown): string => toJsonText(value, Buffer.byteLength(key));

function expiryOf({ expires }: StoreOptions = {}): number | undefined {
  if (expires === undefined) return undefined;
  if (secondsOf(expires) > 0) return secondsOf(expires);
  throw new RangeError(`"expires" must be ${POSITIVE_DURATION}.`);
}

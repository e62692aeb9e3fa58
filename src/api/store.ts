import type { Duration } from './duration.js';

export interface StoreOptions {
  /** The time after which the value is gone. Without it, `set` keeps a value for ever and `update` as it was. */
  expires?: Duration;
}

/**
 * JSON values, each of up to 1 MB with its key. A write that has resolved survives `kill -9`.
 *
 * @example
 * await bot.store.set('visited', true);
 */
export interface Store {
  /** @example const score = (await bot.store.get<number>(msg.sender.id)) ?? 0; */
  get<T = unknown>(key: string): Promise<T | undefined>;

  /** @example await bot.store.set('topic', { text: 'Dragons' }, { expires: 3600 }); */
  set(key: string, value: unknown, options?: StoreOptions): Promise<void>;

  /** @example const existed = await bot.store.delete('topic'); */
  delete(key: string): Promise<boolean>;

  /**
   * The entries whose keys start with `prefix`, sorted by key.
   *
   * @example
   * for (const { key, value } of await bot.store.list<number>('score:')) bot.log.info(key, value);
   */
  list<T = unknown>(prefix?: string): Promise<{ key: string; value: T }[]>;

  /**
   * Replaces a value with what `change` makes of it; no other write to that key comes between.
   * Gives the new value. `undefined` deletes it. `change` may read the same key, but not write it.
   *
   * @example
   * const visits = await bot.store.update<number>('visits', (count = 0) => count + 1);
   */
  update<T = unknown>(
    key: string,
    change: (value: T | undefined) => T | Promise<T>,
    options?: StoreOptions,
  ): Promise<T>;
}

/** `bot.store`: the module's own values, and the way to those that it shares. */
export interface OwnStore extends Store {
  /**
   * A store that every module may open by this name. Its `update` is atomic across modules.
   *
   * @example
   * await bot.store.shared('karma').update<number>(msg.sender.id, (points = 0) => points + 1);
   */
  shared(name: string): Store;
}

/** JSON that outlives a restart: cursors, caches, limits. Writes are immediate and never throw. */
export interface KeyValueState {
  get<T>(key: string): T | undefined;
  set(key: string, value: unknown): void;
  delete(key: string): void;
}

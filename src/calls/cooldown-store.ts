import type { CommandUse } from '../protocol/calls.js';
import type { ModuleStore } from '../storage/module-store.js';

/** A longer expiry would overflow the database's integer column. This is some 30,000 years. */
const MAX_EXPIRY_SECONDS = 1e12;

/** Keeps one module's long cooldowns on disk, in a store that the module itself cannot open. */
export class CooldownStore {
  /** This name is a stored format. It cannot be a module's, since those hold no slash. */
  private readonly owner: string;

  constructor(
    private readonly store: ModuleStore,
    module: string,
  ) {
    this.owner = `${module}/cooldowns`;
  }

  get(key: string): CommandUse | undefined {
    const text = this.store.get(this.owner, key);
    return text === undefined ? undefined : (JSON.parse(text) as CommandUse);
  }

  set(key: string, use: CommandUse, seconds: number): void {
    this.store.set(this.owner, key, JSON.stringify(use), Math.min(seconds, MAX_EXPIRY_SECONDS));
  }
}

import type { Help, Limits } from '../api/exports.js';
import type { TextsByLanguage } from '../api/text-catalog.js';
import type { CommandSpec } from '../commands/spec.js';

export interface JobSpec {
  name: string;
  cron?: string;
  every?: number;
  timezone?: string;
}

/** A module's exports as plain data, which is all that the daemon knows of them. */
export interface Manifest {
  /** The module has a predicate or rules, and so wants frames besides its commands. */
  watches: boolean;
  on?: string[];
  hasGate?: boolean;
  /** How many messages the module handles at a time; by default, one. */
  concurrency?: number;
  commands: CommandSpec[];
  help?: Help;
  jobs: JobSpec[];
  routes: string[];
  events?: string[];
  /** The module's `limits` export, checked. It holds only the keys that the module gave a value. */
  limits?: Omit<Limits, 'timeout'> & { timeout?: number };
  /** The texts that the module comes with. */
  texts?: TextsByLanguage;
}

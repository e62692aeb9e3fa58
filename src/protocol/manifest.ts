import type { Help } from '../api/exports.js';
import type { CommandSpec } from '../commands/spec.js';

export interface JobSpec {
  name: string;
  cron?: string;
  every?: number;
  timezone?: string;
}

/** A module's exports as plain data. */
export interface Manifest {
  /** It has a predicate or rules. */
  watches: boolean;
  on?: string[];
  commands: CommandSpec[];
  help?: Help;
  jobs: JobSpec[];
  routes: string[];
}

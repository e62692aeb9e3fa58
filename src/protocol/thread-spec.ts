// What a module's thread is started with.
import type { MessagePort } from 'node:worker_threads';

/** The module that a thread is to run, and the settings that it runs under. */
export interface ThreadSpec {
  module: string;
  /** The path of the compiled file. */
  bundle: string;
  /** One of the module's packages may `import` from `bulkhead-bot`. */
  packagesImportApi?: boolean;
  home: string;
  /** In seconds. */
  timeout: number;
  memoryMb: number;
  /** Set by `"on_crash": "disable"`: a throw or a time-out counts as a crash. */
  haltOnThrow: boolean;
  /** The module may have killed a host, so its thread records every message in the journal. */
  suspect: boolean;
  /** A debugger may attach to the thread, and pause it for any length of time. */
  isInspected: boolean;
  settings: Record<string, unknown>;
  /** The networks that `bot` has a property for. */
  networks: string[];
}

/** What the host passes to a new thread. */
export interface ThreadData {
  spec: ThreadSpec;
  /** The thread's place in the host's journal. */
  slot: number;
  port: MessagePort;
  /** Shared memory, indexed by `Counter`. */
  counters: Uint32Array;
}

import type * as z from 'zod';

/** The keys and list positions that lead to a value in the file. */
type Path = readonly (string | number)[];

/** Reads the configuration file of another bot framework, so that its users can save it as `credentials.json`. */
export interface ConfigImporter {
  /** Whether the file is in that framework's format. */
  recognizes(file: Record<string, unknown>): boolean;
  /** Checks the file's shape and converts it. The accounts are then checked like any others. */
  readonly schema: z.ZodType<ImportedConfig>;
  /** Follows the file's name in the warning about unused keys, and says how the file was read. */
  readonly notice: string;
}

export interface ImportedConfig {
  accounts: ImportedAccount[];
  /** The keys that mean nothing to this network. */
  unused: Path[];
}

export interface ImportedAccount {
  /** Any text. A valid account name is made from it. */
  name: string;
  /** Where the account stands in the file. The keys that every account takes, such as `admins`, are read there. */
  path: Path;
  /** The network's own keys. */
  credentials: Record<string, unknown>;
  /**
   * Where each of those keys came from, so that a mistake is reported under the key that the operator wrote.
   * A nested key is written with dots.
   */
  sources: Record<string, Path>;
}

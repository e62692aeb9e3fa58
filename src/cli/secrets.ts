import type { Environment } from '../config/environment.js';
import { findCredentialsFile, loadCredentials } from '../config/index.js';
import { readText } from '../config/text.js';

/**
 * The secrets to withhold from modules in the sandbox and in `check`, which log in to no account. If the credentials have a mistake, nobody knows
 * which of their variables are secret, so all count.
 */
export function credentialSecrets(home: string, env: Environment): string[] {
  const file = findCredentialsFile(home);
  if (!file) return [];
  try {
    return loadCredentials(home, env).secrets;
  } catch {
    return variablesIn(file).flatMap((name) => env[name] ?? []);
  }
}

function variablesIn(file: string): string[] {
  try {
    return [...(readText(file) ?? '').matchAll(/\$\{(\w+)\}/g)].map(([, name]) => name!);
  } catch {
    return [];
  }
}

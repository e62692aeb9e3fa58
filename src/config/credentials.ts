import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { networks } from '../networks/index.js';
import { SetupError } from '../util/errors.js';
import { asRecord, isRecord } from '../util/json.js';
import { didYouMean, nearest } from '../util/nearest.js';
import { accountName, checkAccount, secretsOf } from './account.js';
import { check } from './check.js';
import { ConfigDocument } from './document.js';
import type { Environment } from './environment.js';
import { importAccounts, type AccountEntry } from './imported.js';
import type { AccountConfig } from './types.js';

export const CREDENTIALS_FILES = ['credentials.json', 'bot_credentials.txt'];

/** The path of the file that holds the accounts, if the home has one. */
export function findCredentialsFile(home: string): string | undefined {
  return CREDENTIALS_FILES.map((name) => join(home, name)).find((file) => existsSync(file));
}

export function loadCredentials(
  home: string,
  env: Environment,
): { accounts: AccountConfig[]; secrets: string[]; warnings?: string[] } {
  const file = findCredentialsFile(home);
  const document = file && ConfigDocument.read(file, env);
  if (!document) throw new SetupError(explainMissing(home));
  const { accounts: checked, warning } = checkFile(document);
  const accounts = document.accept(checked);
  const warnings = [...(warning ? [warning] : []), ...document.warnings];
  return {
    accounts,
    secrets: [...new Set(accounts.flatMap(secretsOf))],
    ...(warnings.length > 0 && { warnings }),
  };
}

function explainMissing(home: string): string {
  const remedy = existsSync(join(home, 'credentials.json.txt'))
    ? 'Rename credentials.json.txt to credentials.json: Notepad adds the ".txt", and Windows may hide it.'
    : 'Copy credentials.example.json to credentials.json and fill it in, or name another folder with --home.';
  return `There is no credentials.json in ${home}. ${remedy}`;
}

function checkFile(document: ConfigDocument): { accounts?: AccountConfig[]; warning?: string } {
  const { value } = document;
  const isOwnFormat = 'accounts' in value || 'network' in value;
  const network = isOwnFormat ? undefined : networks.find(({ importer }) => importer?.recognizes(value));
  if (!network) return { accounts: checkAccounts(document) };
  const imported = importAccounts(document, network.name, network.importer!);
  return imported
    ? { accounts: checkNamedAccounts(document, imported.entries), warning: imported.warning }
    : {};
}

function checkAccounts(document: ConfigDocument): AccountConfig[] | undefined {
  const { $schema, ...content } = document.value;
  const { accounts, ...beside } = content;
  if (accounts === undefined) {
    const misspelt = Object.keys(content).find((key) => isRecord(content[key]) && nearest(key, ['accounts']));
    if (misspelt) document.report([misspelt], `is not a known key. ${didYouMean('accounts')}`);
    const only = misspelt ? undefined : checkAccount(document, [], content);
    return only && [only];
  }
  for (const key of Object.keys(beside))
    document.report([key], 'cannot stand beside "accounts". Move it into an account, or remove it');
  if (isRecord(accounts) && Object.keys(accounts).length > 0) {
    const entries = Object.entries(accounts).map(([name, value]) => ({
      name,
      path: ['accounts', name],
      value,
    }));
    return checkNamedAccounts(document, entries);
  }
  document.report(['accounts'], 'must name at least one account, like this: { "main": { … } }');
  return undefined;
}

function checkNamedAccounts(document: ConfigDocument, entries: AccountEntry[]): AccountConfig[] {
  const accounts: AccountConfig[] = [];
  const names = new Map<string, string>();
  for (const { name, path, value } of entries) {
    const validName = check(document, path, name, accountName);
    const earlier = names.get(name.toLowerCase());
    if (earlier === name) document.report(path, 'has the same name as another account. Rename one');
    else if (earlier) document.report(path, "differs from another account's name only in case. Rename one");
    names.set(name.toLowerCase(), name);

    const account = checkAccount(document, path, value, name);
    if (!account || !validName) continue;
    // Each account has a sender of its own, so one login listed twice would send at twice the pace.
    const duplicate = accounts.find(
      (other) => other.network === account.network && isDeepStrictEqual(loginOf(other), loginOf(account)),
    );
    if (duplicate)
      document.report(path, `is the same login as "${duplicate.name}". Change it, or remove one`);
    accounts.push(account);
  }
  return accounts;
}

/** A key that holds an object sets up a feature, and does not tell two logins apart. */
export function loginOf({ credentials }: AccountConfig): object {
  return Object.fromEntries(Object.entries(asRecord(credentials)).filter(([, value]) => !isRecord(value)));
}

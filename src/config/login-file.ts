// A login that another program has saved in a file of its own.
import { dirname, resolve } from 'node:path';
import type { Network } from '../networks/adapter.js';
import { SetupError } from '../util/errors.js';
import { asRecord } from '../util/json.js';
import { check } from './check.js';
import { ConfigDocument } from './document.js';
import type { Path } from './problems.js';

/** The credentials, with those from the file that they name, if any. Its path starts at the document's folder. */
export function withLoginFile(
  document: ConfigDocument,
  path: Path,
  { loginFile }: Network,
  credentials: unknown,
): unknown {
  const name = loginFile && asRecord(credentials)[loginFile.key];
  if (!loginFile || typeof name !== 'string') return credentials;
  try {
    const saved = ConfigDocument.read(resolve(dirname(document.name), name), {});
    if (saved)
      return { ...asRecord(credentials), ...saved.accept(check(saved, [], saved.value, loginFile.schema)) };
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    document.reportOtherFile(error);
    return credentials;
  }
  // The name is not quoted, as it may be the secret itself, pasted under the wrong key.
  document.report(
    [...path, loginFile.key],
    'names no file. Give a full path, or one that starts at the home',
  );
  return credentials;
}

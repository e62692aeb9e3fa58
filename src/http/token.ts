import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, SetupError } from '../util/errors.js';

/** Digests are all of one length, so comparing them does not give the token's length away. */
const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

export class Token {
  private readonly digest: Buffer;

  constructor(value: string) {
    this.digest = digestOf(value);
  }

  /** Whether an Authorization header carries it. Compared in constant time. */
  matches(authorization = ''): boolean {
    const [scheme] = /^bearer +/i.exec(authorization) ?? [];
    return scheme !== undefined && timingSafeEqual(digestOf(authorization.slice(scheme.length)), this.digest);
  }
}

/** The token in the data folder, made on first use and readable by its owner alone. */
export function generatedToken(dataFolder: string): { value: string; file: string } {
  const file = join(dataFolder, 'http-token');
  let value: string;
  try {
    value = existsSync(file) ? readFileSync(file, 'utf8').trim() : '';
    if (value === '') {
      value = randomBytes(32).toString('hex');
      writeFileSync(file, '', { mode: 0o600 });
      // An empty file that was there already has kept its own mode.
      chmodSync(file, 0o600);
      writeFileSync(file, `${value}\n`);
    }
  } catch (error) {
    throw new SetupError(
      `Cannot keep the HTTP token in ${file}: ${messageOf(error)}. Mend that, or set "http.token" in settings.json.`,
    );
  }
  if (/[^!-~]/.test(value))
    throw new SetupError(`${file} holds no usable token. Delete it to get a new one.`);
  return { value, file };
}

// Turns a file into text, however an editor saved it.
import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { codeOf, messageOf, SetupError } from '../util/errors.js';
import { configError } from './problems.js';

const MAX_BYTES = 1024 * 1024;

/** Western words have accents here and there. Russian or Korean, read as Windows-1252, has nothing else. */
const NON_ASCII_RUN = /[^\p{ASCII}]{4,}/gu;
const WESTERN_CHARACTERS = /^[äöüßåæøéèàçñ€£§°–—…‘’“”„«»\u00a0]+$/i;
const UNASSIGNED_IN_WINDOWS_1252 = /[\u0080-\u009f]/;

/** The file's text with `\n` ending each line, or `undefined` where there is no such file. */
export function readText(file: string): string | undefined {
  const bytes = readBytes(file);
  if (!bytes) return undefined;
  const text = decode(file, bytes)
    .replace(/^\uFEFF+/, '')
    .replace(/\r\n?/g, '\n');
  if (text.includes('\0')) throw new SetupError(`${file} is not plain text. Save it again as UTF-8.`);
  return text;
}

export function readBytes(file: string): Buffer | undefined {
  try {
    if (statSync(file).size <= MAX_BYTES) return readFileSync(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new SetupError(`${file} ${whyUnreadable(error)}`);
  }
  throw new SetupError(`${file} is over 1 MB. Check that it is the right file, and shorten it.`);
}

function whyUnreadable(error: unknown): string {
  switch (codeOf(error)) {
    case 'EISDIR':
      return 'is a folder, as Docker makes when told to mount a missing file. Replace it with a file.';
    case 'EACCES':
    case 'EPERM':
      return 'may not be read by the user that runs the bot. Change its owner or permissions.';
    default:
      return `cannot be read: ${messageOf(error)}. Check that the home is a folder, and the file is in it.`;
  }
}

export function encodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252' {
  // These files begin with an ASCII character, so UTF-16 shows itself even without a byte-order mark.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

function decode(file: string, bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  return encoding === 'windows-1252'
    ? decodeWindows1252(file, bytes)
    : new TextDecoder(encoding).decode(bytes);
}

/** Refuses what shows signs of another encoding, as a misread password would be tried against the account. */
function decodeWindows1252(file: string, bytes: Buffer): string {
  // Without `stream`, some releases of Node take a short cut through Latin-1, which has no € and no ’.
  const text = new TextDecoder('windows-1252').decode(bytes, { stream: true });
  const asUtf8 = bytes.toString();
  // ß before a sign such as € happens to be UTF-8 too, for U+07C0 to U+07FF.
  const partlyUtf8 = /[^\p{ASCII}\u07C0-\u07FF\uFFFD]/u.test(asUtf8);
  const isSuspect = (line: string): boolean =>
    UNASSIGNED_IN_WINDOWS_1252.test(line) ||
    (line.match(NON_ASCII_RUN) ?? []).some((run) => !WESTERN_CHARACTERS.test(run));
  const row = partlyUtf8
    ? asUtf8.split('\n').findIndex((line) => line.includes('\uFFFD'))
    : text.split('\n').findIndex(isSuspect);
  if (row < 0) return text;
  const remedy = 'has characters in an unknown encoding. Check them, and save the file as UTF-8';
  throw configError(file, [{ line: row + 1, path: [], text: remedy }]);
}

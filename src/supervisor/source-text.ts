import { isUtf8 } from 'node:buffer';

export interface SourceText {
  text: string;
  /** The first line that was not UTF-8, and was read as Windows-1252. */
  guessedLine?: number;
}

/** Decodes a source file, however an editor saved it. Notepad and PowerShell write UTF-16 and Windows-1252. */
export function decodeSource(bytes: Buffer): SourceText {
  // Source begins with an ASCII character, so UTF-16 shows itself even without a byte-order mark.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return { text: decode(bytes, 'utf-16le') };
  if ((first === 0xfe && second === 0xff) || first === 0) return { text: decode(bytes, 'utf-16be') };
  if (isUtf8(bytes)) return { text: decode(bytes, 'utf-8') };
  // Each line is judged alone, so that one stray byte does not spoil the rest of a UTF-8 file.
  const lines = bytes
    .toString('latin1')
    .split('\n')
    .map((line) => Buffer.from(line, 'latin1'));
  return {
    text: lines.map((line) => decode(line, isUtf8(line) ? 'utf-8' : 'windows-1252')).join('\n'),
    guessedLine: lines.findIndex((line) => !isUtf8(line)) + 1,
  };
}

function decode(bytes: Buffer, encoding: string): string {
  // Without `stream`, some releases of Node read Windows-1252 as Latin-1, which has no € and no ’.
  return new TextDecoder(encoding).decode(bytes, { stream: encoding === 'windows-1252' });
}

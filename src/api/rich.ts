import { readFileSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Person } from './chat.js';
import { spellOutLinks, textOf, type OutgoingFile, type Span } from './spans.js';

/** Every module has its own copy of this file, so `instanceof` cannot tell rich text. */
const BRAND = Symbol.for('bulkhead.rich');

const MAX_FILE_BYTES = 20 * 1024 * 1024;

/** Formatted text, made by {@link rich} and its helpers. Each network renders it in its own way. */
export interface Rich {
  readonly spans: readonly Span[];
  readonly files: readonly OutgoingFile[];
  /** The text without its formatting. */
  toString(): string;
}

/**
 * What a bot can say. A string is always inert: any markup, mention or `/me` in it is shown, not obeyed.
 *
 * @example
 * const verdict = (won: boolean): Content => (won ? bold('You win!') : 'You lose.');
 */
export type Content = string | Rich;

/**
 * What can go inside rich text. A list is joined with nothing between; `null`, `undefined` and `false` vanish.
 *
 * @example
 * const lines: Piece = ['Tea', 'Coffee'].map((drink) => ['\n- ', italic(drink)]);
 */
export type Piece = Content | number | boolean | null | undefined | readonly Piece[];

export function isRich(value: unknown): value is Rich {
  return typeof value === 'object' && value !== null && BRAND in value;
}

function createRich(spans: readonly Span[], files: readonly OutgoingFile[] = []): Rich {
  // Neither is enumerable, so that only data crosses to the daemon.
  return Object.defineProperties(
    { spans, files },
    { [BRAND]: { value: true }, toString: { value: () => textOf(spellOutLinks(spans)) } },
  );
}

function join(piece: Piece): Rich {
  if (isRich(piece)) return piece;
  if (Array.isArray(piece)) {
    const parts = piece.map(join);
    return createRich(
      parts.flatMap((part) => part.spans),
      parts.flatMap((part) => part.files),
    );
  }
  return createRich(piece == null || piece === false || piece === '' ? [] : [{ text: String(piece) }]);
}

function styled(piece: Piece, style: Partial<Span>): Rich {
  const { spans, files } = join(piece);
  return createRich(
    spans.map((span) => ({ ...span, ...style })),
    files,
  );
}

/**
 * Builds formatted text. Both the literal parts and the strings put into it stay inert.
 *
 * @example
 * return rich`${mentionOf(msg.sender)} rolled ${bold(total)}`;
 */
export function rich(literals: TemplateStringsArray, ...pieces: Piece[]): Rich {
  if (typeof literals === 'string') return join(literals);
  return join(literals.map((literal, index) => [literal, pieces[index]]));
}

/** @example bold('Warning') */
export const bold = (text: Piece): Rich => styled(text, { bold: true });
/** @example italic(bold('very')) */
export const italic = (text: Piece): Rich => styled(text, { italic: true });
/** @example strike('Monday') */
export const strike = (text: Piece): Rich => styled(text, { strike: true });
/** @example code('!help') */
export const code = (text: Piece): Rich => styled(text, { code: true });

/**
 * A link. An address that is not http, https or mailto is shown as text.
 *
 * @example
 * link('https://example.org/rules', 'the rules');
 */
export function link(url: string | URL, label?: Piece): Rich {
  const address = URL.canParse(String(url)) ? new URL(url) : undefined;
  if (!address || !/^(https?|mailto):$/.test(address.protocol)) {
    return join(label ? [label, ` (${String(url)})`] : String(url));
  }
  return styled(label || address.href, { link: address.href });
}

/**
 * A mention that notifies, where the network has such a thing. Takes a person or a user's id.
 *
 * @example
 * rich`${mentionOf(msg.sender)}, your turn.`;
 */
export function mentionOf(person: Person | string): Rich {
  const { id, name } = typeof person === 'string' ? { id: person, name: person } : person;
  return createRich([{ text: name || id, mention: { id, name: name || id } }]);
}

/**
 * The network's own markup, passed through. Never put users' text in it.
 *
 * @example
 * markup('[color=red]Stop[/color]');
 */
export const markup = (text: string): Rich => styled(text, { markup: true });

/** @example file(Buffer.from('a,b'), { name: 'scores.csv' }); */
export interface FileOptions {
  /** By default the name of the file on disk. */
  name?: string;
  /** By default guessed from the name. */
  mime?: string;
  /** For people who cannot see the image. */
  description?: string;
  /** The length of audio in seconds, for networks that show it before the audio is played. */
  duration?: number;
}

const MIME_TYPES: Record<string, string> = {
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.gif': 'image/gif',
  '.webp': 'image/webp',
  '.mp3': 'audio/mpeg',
  '.ogg': 'audio/ogg',
  '.wav': 'audio/wav',
  '.mp4': 'video/mp4',
  '.webm': 'video/webm',
  '.pdf': 'application/pdf',
  '.json': 'application/json',
  '.csv': 'text/csv',
  '.txt': 'text/plain',
};

let lastEncoded: { bytes: Buffer; base64: string } | undefined;

/**
 * A loop that attaches one file for many people gets one string. Otherwise the copies would pile up faster than the
 * garbage collector frees them. The file is forgotten as soon as the running code waits.
 */
function toBase64(given: Uint8Array): string {
  if (lastEncoded?.bytes.equals(given)) return lastEncoded.base64;
  if (!lastEncoded) queueMicrotask(() => (lastEncoded = undefined));
  const bytes = Buffer.from(given);
  lastEncoded = { bytes, base64: bytes.toString('base64') };
  return lastEncoded.base64;
}

/**
 * Attaches a file of up to 20 MB, given as bytes, a path or a `file:` URL.
 *
 * @example
 * rich`Here it is. ${file(new URL('./map.png', import.meta.url), { description: 'The dungeon' })}`;
 */
export function file(source: Uint8Array | string | URL, options: FileOptions = {}): Rich {
  const origin = source instanceof URL ? fileURLToPath(source) : source;
  const onDisk = typeof origin === 'string';
  const name = options.name ?? (onDisk ? basename(origin) : 'file');
  if ((onDisk ? statSync(origin).size : origin.length) > MAX_FILE_BYTES) {
    throw new Error(`The file "${name}" is larger than the limit of 20 MB. Send a link to it instead.`);
  }
  const base64 = toBase64(onDisk ? readFileSync(origin) : origin);
  const mime = options.mime ?? MIME_TYPES[extname(name).toLowerCase()] ?? 'application/octet-stream';
  const { description, duration } = options;
  if (duration !== undefined && !(Number.isFinite(duration) && duration >= 0)) {
    throw new TypeError(`The duration of "${name}" must be a number of seconds.`);
  }
  return createRich(
    [],
    [{ name, mime, base64, ...(description && { description }), ...(duration && { duration }) }],
  );
}

// Checks outgoing messages and commands, and turns them into parts for the outbox.
import { spellOutLinks, textOf, type OutgoingFile, type Span } from '../../api/spans.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord } from '../../util/json.js';
import type { Part } from '../adapter.js';
import { splitSpans } from '../split.js';
import type { Addressee } from './addressee.js';
import type { Features } from './features.js';
import { formatCtcp, hasUnsafeControls, makeInert, render } from './formatting.js';
import { isWord, MAX_LINE_BYTES } from './lines.js';

/** Each line takes a turn of the sender, so a message with more lines than this has them run together. */
const MAX_SEPARATE_LINES = 4;
const DEFAULT_MAX_LINES = 10;
const MAX_MAX_LINES = 100;
const LINE_SEPARATOR = ' | ';
const CUT_NOTICE = '[The rest was cut: the message is too long.]';
const MAX_PARAMS = 15;
const URL_PATTERN = /\bhttps?:\/\/\S+/g;

/** The adapter sends these itself, and a module's own would end the link or confuse it. */
const RESERVED_COMMANDS = ['AUTHENTICATE', 'BATCH', 'CAP', 'NICK', 'PASS', 'PING', 'PONG', 'QUIT', 'USER'];

/** A part's payload. It is stored in the outbox, so its shape is fixed. An addressee is sent as their nick. */
export type Command = { command: string; params: (string | Addressee)[] };

export interface Text {
  type: 'PRIVMSG' | 'NOTICE' | 'ACTION';
  /** A room, or a person. */
  to: string | Addressee;
  spans: Span[];
  files: OutgoingFile[];
  options?: unknown;
}

/** The length of the line as others would get it. */
function relayedBytes({ command, params }: Command, features: Features): number {
  const words = params.map((param) =>
    typeof param === 'string' ? param : 'n'.repeat(features.maxNickBytes),
  );
  // Servers put a colon before the last parameter, whether it needs one or not.
  return features.maxSourceBytes + Buffer.byteLength(`${[command, ...words].join(' ')}:\r\n`);
}

export function composeText({ type, to, spans, files, options }: Text, features: Features): Part[] {
  if (files.length > 0) throw new RefusedError('IRC cannot carry files. Send a link to the file instead.');
  const commandFor = (text: string): Command =>
    type === 'ACTION'
      ? { command: 'PRIVMSG', params: [to, formatCtcp(`ACTION ${text}`)] }
      : { command: type, params: [to, text] };
  const limit = MAX_LINE_BYTES - relayedBytes(commandFor(''), features);
  const texts = fitLines(linesOf(spellOutLinks(spans).map(makeInert)), limit, maxLinesIn(options));
  if (texts.length === 0) throw new RefusedError('The message is empty without its control characters.');
  return texts.map((text) => ({ payload: commandFor(text) }));
}

function maxLinesIn(options: unknown): number | undefined {
  const { maxLines } = asRecord(options);
  if (maxLines === undefined) return undefined;
  if (
    typeof maxLines === 'number' &&
    Number.isInteger(maxLines) &&
    maxLines >= 1 &&
    maxLines <= MAX_MAX_LINES
  ) {
    return maxLines;
  }
  throw new RefusedError(`"maxLines" must be a whole number from 1 to ${MAX_MAX_LINES}.`);
}

/** The lines that are not blank. They are made on demand, since most of a huge message is never sent. */
function* linesOf(spans: Span[]): Generator<Span[], void> {
  let line: Span[] = [];
  for (const span of spans) {
    for (const [text] of span.text.matchAll(/\n+|[^\n]+/g)) {
      if (!text.startsWith('\n')) line.push({ ...span, text });
      else {
        if (textOf(line).trim()) yield line;
        line = [];
      }
    }
  }
  if (textOf(line).trim()) yield line;
}

/** Renders lines of at most `limit` bytes. A module that gives `maxLines` keeps its line breaks. */
function fitLines(source: Iterable<Span[]>, limit: number, maxLines: number | undefined): string[] {
  const max = maxLines ?? DEFAULT_MAX_LINES;
  const sizeOf = (spans: Span[]): number => Buffer.byteLength(render(spans));
  const { lines, isCut } = takeCharacters(source, (max + 1) * limit);
  const runTogether = maxLines === undefined && lines.length > MAX_SEPARATE_LINES;
  const texts: string[] = [];
  for (const line of lines) {
    for (const text of splitSpans(line, { limit, sizeOf, keepWhole: URL_PATTERN }).map(render)) {
      const joined = `${texts.at(-1)}${LINE_SEPARATOR}${text}`;
      if (runTogether && texts.length > 0 && Buffer.byteLength(joined) <= limit)
        texts[texts.length - 1] = joined;
      else if (texts.length === max) return [...texts, CUT_NOTICE];
      else texts.push(text);
    }
  }
  return isCut ? [...texts, CUT_NOTICE] : texts;
}

function takeCharacters(source: Iterable<Span[]>, count: number): { lines: Span[][]; isCut: boolean } {
  const lines: Span[][] = [];
  let left = count;
  for (const line of source) {
    const taken: Span[] = [];
    lines.push(taken);
    for (const span of line) {
      taken.push({ ...span, text: span.text.slice(0, left).toWellFormed() });
      left -= span.text.length;
      if (left < 0) return { lines, isCut: true };
    }
  }
  return { lines, isCut: false };
}

/** Renders text that must fit in one command, such as a topic or a reason. */
export function renderInOneLine(spans: Span[]): string {
  return Array.from(linesOf(spellOutLinks(spans).map(makeInert)), render).join(' ');
}

/** Makes the part for one command, and refuses one that the server would cut or read as something else. */
export function commandPart(payload: Command, features: Features): Part {
  const { command, params } = payload;
  const texts = params.map((param) => (typeof param === 'string' ? param : 'nick'));
  if (texts.some(hasUnsafeControls)) {
    throw new RefusedError(`A parameter of ${command} has a line break or a control character. Remove it.`);
  }
  if (!texts.slice(0, -1).every(isWord)) {
    throw new RefusedError(
      `Only the last parameter of ${command} may be empty, have a space or start with ":".`,
    );
  }
  const excess = relayedBytes(payload, features) - MAX_LINE_BYTES;
  if (excess > 0)
    throw new RefusedError(`This ${command} is ${excess} byte(s) too long for one line. Shorten it.`);
  return { payload };
}

/** For `bot.raw`. */
export function rawPart(code: string, json: unknown, features: Features): Part {
  if (!/^[A-Za-z]{1,30}$/.test(code)) {
    throw new RefusedError("An IRC command is one word, as in bot.raw('AWAY', ['Back soon']).");
  }
  const command = code.toUpperCase();
  if (RESERVED_COMMANDS.includes(command)) throw new RefusedError(`Bulkhead sends ${command} itself.`);
  const given: unknown = json ?? [];
  const isParam = (value: unknown): boolean => typeof value === 'string' || Number.isFinite(value);
  if (!Array.isArray(given) || given.length > MAX_PARAMS || !Array.from(given).every(isParam)) {
    throw new RefusedError(
      `The parameters of ${command} must be a list of up to ${MAX_PARAMS} strings or numbers.`,
    );
  }
  return commandPart({ command, params: given.map((param) => String(param).toWellFormed()) }, features);
}

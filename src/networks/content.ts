import type { OutgoingFile, Span } from '../api/spans.js';
import { RefusedError } from '../util/errors.js';
import { asRecord, asString, isRecord } from '../util/json.js';

/** Even checking more than this would hold up the daemon. Addresses of links and names in mentions count too. */
const MAX_TEXT_CHARS = 1_000_000;
const MAX_SPANS = 10_000;
const STYLES = ['bold', 'italic', 'strike', 'code', 'markup'] as const;

const clean = (value: unknown): string => asString(value).toWellFormed().replaceAll('\0', '');

/** Checks what a module gave as content: a string, or rich text as plain data. It may be empty. */
export function readContent(value: unknown): { spans: Span[]; files: OutgoingFile[] } {
  const { spans, files } =
    typeof value === 'string' ? { spans: [{ text: value }], files: [] } : asRecord(value);
  if (!Array.isArray(spans) || !Array.isArray(files)) {
    const found = value == null ? String(value) : `a value of type ${typeof value}`;
    throw new RefusedError(`A message must be a string or rich text, not ${found}.`);
  }
  if (spans.length > MAX_SPANS) {
    throw new RefusedError(`The message has more than ${MAX_SPANS} pieces of rich text. Send less at once.`);
  }
  const records = spans.map(asRecord);
  if (records.reduce((sum, span) => sum + lengthOf(span), 0) > MAX_TEXT_CHARS) {
    throw new RefusedError(`The message is longer than ${MAX_TEXT_CHARS} characters. Send less at once.`);
  }
  return { spans: joinPlain(records.map(readSpan)), files: files.map(asRecord).map(readFile) };
}

function lengthOf({ text, link, mention }: Record<string, unknown>): number {
  const { id, name } = asRecord(mention);
  return asString(text).length + asString(link).length + asString(id).length + asString(name).length;
}

function readSpan(given: Record<string, unknown>): Span {
  const span: Span = { text: clean(given.text) };
  for (const style of STYLES) if (given[style] === true) span[style] = true;
  const link = asString(given.link);
  const url = /^(https?|mailto):/.test(link) && URL.parse(link);
  if (url) span.link = url.href;
  if (isRecord(given.mention))
    span.mention = { id: clean(given.mention.id), name: clean(given.mention.name) };
  return span;
}

/** Markup cut in two, such as "@" and "here", must reach a network's escaping as one text. */
function joinPlain(spans: Span[]): Span[] {
  const sameStyle = (a: Span, b: Span): boolean =>
    !a.mention && !b.mention && a.link === b.link && STYLES.every((style) => a[style] === b[style]);
  const joined: Span[] = [];
  for (const span of spans) {
    const last = joined.at(-1);
    if (last && sameStyle(last, span)) last.text += span.text;
    else if (span.text) joined.push(span);
  }
  return joined;
}

function readFile(given: Record<string, unknown>): OutgoingFile {
  const mime = asString(given.mime);
  return {
    name: clean(given.name) || 'file',
    mime: /^[\w.+-]+\/[\w.+-]+$/.test(mime) ? mime : 'application/octet-stream',
    base64: asString(given.base64),
    ...(Number.isFinite(given.duration) &&
      Number(given.duration) > 0 && { duration: Number(given.duration) }),
    ...(typeof given.description === 'string' && { description: clean(given.description) }),
  };
}

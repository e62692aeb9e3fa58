// Reads BBCode. Anyone can send the bot 50,000 bytes of it, so everything here takes linear time.
import type { TextRange } from '../../commands/words.js';

const TAG_NAMES = new Set(
  'b i u s sub sup color url spoiler noparse user icon eicon channel session'.split(' '),
);

/** The tags whose content is the name of a character or a room. */
const MENTION_TAGS = new Set(['user', 'icon', 'channel']);

export interface Tag {
  /** The name is in lower case. */
  name: string;
  parameter: string;
  closing: boolean;
  start: number;
  end: number;
}

/** The official tags in a text, in order. Unknown ones, and those inside `[noparse]`, are text. */
export function findTags(text: string): Tag[] {
  const tags: Tag[] = [];
  let literal = false;
  for (const match of text.matchAll(/\[([^[\]=]{1,40})(?:=([^[\]]*))?\]/g)) {
    const head = match[1]!.trim().toLowerCase();
    const closing = head.startsWith('/');
    const name = closing ? head.slice(1).trim() : head;
    if (!TAG_NAMES.has(name) || (literal && !(closing && name === 'noparse'))) continue;
    if (name === 'noparse') literal = !closing;
    const start = match.index;
    tags.push({ name, closing, parameter: match[2]?.trim() ?? '', start, end: start + match[0].length });
  }
  return tags;
}

/** An opening tag and what it encloses. `opener` and `closer` are indexes into the pieces of the plain text. */
interface Element {
  tag: Tag;
  opener: number;
  closer?: number;
}

/**
 * The text without its tags, and where the mentions stand in it. A link's address follows its label, a room link
 * becomes the room's id, and an eicon its `:name:`. As in the clients, a tag that is left open runs to the end.
 */
export function readBbcode(bbcode: string): { text: string; mentions?: TextRange[] } {
  if (!bbcode.includes('[')) return { text: bbcode };
  const pieces: string[] = [];
  const open = new Map<string, Element[]>();
  const mentioning: Element[] = [];
  const close = (element: Element, contentEnd: number): void => {
    const [before, after] = replacementsFor(element.tag, bbcode.slice(element.tag.end, contentEnd));
    pieces[element.opener] = before;
    element.closer = pieces.push(after) - 1;
    if (MENTION_TAGS.has(element.tag.name)) mentioning.push(element);
  };
  let position = 0;
  for (const tag of findTags(bbcode)) {
    pieces.push(bbcode.slice(position, tag.start));
    position = tag.end;
    const unclosed = open.get(tag.name) ?? [];
    open.set(tag.name, unclosed);
    const closed = tag.closing ? unclosed.pop() : undefined;
    if (closed) close(closed, tag.start);
    else pieces.push(bbcode.slice(tag.start, tag.end));
    if (!tag.closing) unclosed.push({ tag, opener: pieces.length - 1 });
  }
  pieces.push(bbcode.slice(position));
  for (const element of [...open.values()].flat()) {
    if (!looksLikeIndex(bbcode, element.tag)) close(element, bbcode.length);
  }
  return { text: pieces.join(''), mentions: rangesOf(mentioning, pieces) };
}

export const plainText = (bbcode: string): string => readBbcode(bbcode).text;

/** An unclosed tag of one letter right behind a word, as in `list[i]`, is seldom meant as a style, so it stays. */
function looksLikeIndex(bbcode: string, { name, start }: Tag): boolean {
  return name.length === 1 && /[\p{L}\p{N}_)]/u.test(bbcode[start - 1] ?? '');
}

function rangesOf(elements: Element[], pieces: string[]): TextRange[] | undefined {
  if (elements.length === 0) return undefined;
  const offsets = [0];
  for (const piece of pieces) offsets.push(offsets.at(-1)! + piece.length);
  return elements.map(({ opener, closer }) => ({ start: offsets[opener]!, end: offsets[closer!]! }));
}

/** What takes the place of an opening tag and of its closer. */
function replacementsFor({ name, parameter }: Tag, content: string): [string, string] {
  if (name === 'eicon') return [':', ':'];
  if (name !== 'url' || !parameter || parameter === content) return ['', ''];
  return ['', content ? ` (${parameter})` : parameter];
}

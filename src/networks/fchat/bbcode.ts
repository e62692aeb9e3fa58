// Reading BBCode.

const TAG_NAMES = new Set(
  'b i u s sub sup color url spoiler noparse user icon eicon channel session'.split(' '),
);

export interface Tag {
  /** In lower case. */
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

/**
 * The text without its tags. A link's address follows its label, a room link becomes the room's id, and an eicon
 * its `:name:`. A tag without a partner stays, since `list[i]` is seldom meant as italics.
 */
export function plainText(text: string): string {
  if (!text.includes('[')) return text;
  const pieces: string[] = [];
  const open = new Map<string, { tag: Tag; piece: number }[]>();
  let position = 0;
  for (const tag of findTags(text)) {
    pieces.push(text.slice(position, tag.start), text.slice(tag.start, tag.end));
    position = tag.end;
    const piece = pieces.length - 1;
    const unclosed = open.get(tag.name) ?? [];
    open.set(tag.name, unclosed);
    if (!tag.closing) {
      unclosed.push({ tag, piece });
      continue;
    }
    const opener = unclosed.pop();
    if (opener)
      [pieces[opener.piece], pieces[piece]] = replacementsFor(
        opener.tag,
        text.slice(opener.tag.end, tag.start),
      );
  }
  return pieces.join('') + text.slice(position);
}

/** What takes the place of an opening tag and of its closer. */
function replacementsFor({ name, parameter }: Tag, content: string): [string, string] {
  if (name === 'eicon') return [':', ':'];
  if (name !== 'url' || !parameter || parameter === content) return ['', ''];
  return ['', content ? ` (${parameter})` : parameter];
}

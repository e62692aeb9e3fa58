import { asArray, asRecord, asString, isRecord } from '../../../util/json.js';
import { clusterOffsets } from './clusters.js';
import type { DraftyElement, DraftyNode, DraftyTree } from './types.js';

/** Anything nested deeper keeps its text and loses its style, so that no walk of the tree overflows the stack. */
const MAX_DEPTH = 16;

type Label = Omit<DraftyElement, 'children'>;
/** In UTF-16 units. */
type Range = { start: number; end: number; label: Label };

/** Reads a message's `content`. The server checks none of it, so whatever makes no sense is left out. */
export function parseDrafty(content: unknown): DraftyTree {
  const { txt, fmt, ent } = typeof content === 'string' ? { txt: content } : asRecord(content);
  const text = asString(txt);
  const entities = asArray(ent).map(labelOfEntity);
  // One entity without any span is the short way to send a lone file.
  const spans: Record<string, unknown>[] =
    fmt === undefined && entities.length === 1 ? [{ at: -1 }] : asArray(fmt).filter(isRecord);
  const ranges: Range[] = [];
  const attached = new Set<Label>();
  let offsets: number[] | undefined;
  for (const { at = 0, len = 0, tp, key = 0 } of spans) {
    if (!isInteger(at) || !isInteger(len) || !isInteger(key) || len < 0) continue;
    const label: Label | undefined = asString(tp) ? { type: asString(tp) } : entities[key];
    if (!label) continue;
    if (at < 0) {
      if (label.data) attached.add(label);
      continue;
    }
    offsets ??= clusterOffsets(text);
    const [start, end = text.length] = [offsets[at], offsets[at + len]];
    if (start !== undefined) ranges.push({ start, end, label });
  }
  return {
    children: nest(text, ranges),
    attachments: [...attached].map((label) => ({ ...label, children: [] })),
  };
}

const isInteger = (value: unknown): value is number => Number.isInteger(value);

function labelOfEntity(entity: unknown): Label | undefined {
  const { tp, data } = asRecord(entity);
  return asString(tp) ? { type: asString(tp), data: asRecord(data) } : undefined;
}

/** Among ranges of one extent, a quote or form goes outside and a line break inside. */
const RANKS = new Map(Object.entries({ QQ: -3, FM: -2, RW: -1, BR: 1 }));
const rankOf = ({ label }: Range): number => RANKS.get(label.type) ?? 0;

function nest(text: string, ranges: Range[]): DraftyNode[] {
  const root: DraftyNode[] = [];
  /** The elements that the position is inside. `firstEnd` is where the first of it and those around it ends. */
  const open: { range: Range; children: DraftyNode[]; firstEnd: number }[] = [];
  /** Ranges that all overlap would multiply the size of the tree, so only this many are continued after a cut. */
  let continuationsLeft = 1000 + ranges.length;
  let position = 0;
  /** The text up to here is the placeholder of a line break. */
  let breakEnd = 0;

  const firstEnd = (): number => open.at(-1)?.firstEnd ?? Infinity;
  const append = (node: DraftyNode): void => {
    const siblings = open.at(-1)?.children ?? root;
    const last = siblings.at(-1);
    if (typeof node === 'string' && typeof last === 'string') siblings[siblings.length - 1] = last + node;
    else if (node !== '') siblings.push(node);
  };
  const enter = (range: Range): void => {
    const element: DraftyElement = { ...range.label, children: [] };
    append(element);
    open.push({ range, children: element.children, firstEnd: Math.min(range.end, firstEnd()) });
  };
  const copyUpTo = (end: number): void => {
    append(text.slice(Math.max(position, breakEnd), end));
    position = end;
  };
  const advanceTo = (target: number): void => {
    for (;;) {
      const end = firstEnd();
      if (end > target) return copyUpTo(target);
      copyUpTo(end);
      // A range that outlasts the one around it is cut in two.
      const closed = open.splice(open.findIndex(({ range }) => range.end === end));
      for (const { range } of closed) if (range.end > end && continuationsLeft-- > 0) enter(range);
    }
  };

  for (const range of ranges.sort((a, b) => a.start - b.start || b.end - a.end || rankOf(a) - rankOf(b))) {
    advanceTo(range.start);
    if (range.label.type === 'BR') {
      append('\n');
      breakEnd = Math.max(breakEnd, range.end);
    } else if (open.length < MAX_DEPTH && (range.end > range.start || range.label.data)) enter(range);
  }
  advanceTo(text.length);
  return root;
}

import { clusterOffsets } from './clusters.js';
import type { Drafty, DraftyElement, DraftyNode, DraftyTree } from './types.js';

type Format = { at: number; len: number; tp?: string; key?: number };
type Layout = { txt: string; fmt: Format[]; ent: NonNullable<Drafty['ent']> };

/** Writes a tree as Drafty. A style that begins inside a grapheme cluster begins behind it instead. */
export function buildDrafty(tree: DraftyTree): Drafty {
  const { txt, fmt, ent } = layOut(tree);
  if (fmt.length === 0) return { txt };
  const { text, clusterAt } = replaceLineFeeds(txt);
  const spans = fmt.flatMap((span): Format[] => {
    if (span.at < 0) return [span];
    const at = clusterAt[span.at]!;
    const len = clusterAt[span.at + span.len]! - at;
    const isNeedless = span.tp === 'BR' ? text[span.at] === '\n' : len === 0 && span.tp;
    return isNeedless ? [] : [{ ...span, at, len }];
  });
  return {
    txt: text,
    ...(spans.length > 0 && { fmt: spans }),
    ...(ent.length > 0 && { ent }),
  };
}

/** Drafty writes a line break as a space under a `BR` span. */
function replaceLineFeeds(original: string): { text: string; clusterAt: Uint32Array } {
  const spaced = original.replaceAll('\n', ' ');
  const clusterAt = clusterIndexes(spaced);
  const isBoundary = (offset: number): boolean => clusterAt[offset] !== clusterAt[offset + 1];
  // A space would form one cluster with a combining mark behind it, so there the line feed itself stays.
  const text = original.replace(/\n/g, (_, at: number) =>
    isBoundary(at) && isBoundary(at + 1) ? ' ' : '\n',
  );
  return { text, clusterAt: text === spaced ? clusterAt : clusterIndexes(text) };
}

/** For each offset in UTF-16 units, the index of the first cluster that starts there or later. */
function clusterIndexes(text: string): Uint32Array {
  const offsets = clusterOffsets(text);
  const indexes = new Uint32Array(text.length + 1);
  for (let offset = 0, index = 0; offset <= text.length; offset++) {
    if (offsets[index]! < offset) index++;
    indexes[offset] = index;
  }
  return indexes;
}

/** An upper bound on the bytes of `buildDrafty`'s JSON. It is far quicker to find, as no clusters are counted. */
export function draftySize(tree: DraftyTree): number {
  return Buffer.byteLength(JSON.stringify(layOut(tree)));
}

/** Drafty with offsets in UTF-16 units, and with line feeds still in the text. */
function layOut({ children, attachments }: DraftyTree): Layout {
  const layout: Layout = { txt: '', fmt: [], ent: [] };
  // Thousands of elements of a parsed tree can share one large entity, which is then written once.
  const keys = new Map<object, number>();
  const labelOf = ({ type, data }: DraftyElement): { tp: string } | { key: number } => {
    if (!data) return { tp: type };
    if (layout.ent[keys.get(data) ?? -1]?.tp !== type)
      keys.set(data, layout.ent.push({ tp: type, data }) - 1);
    return { key: keys.get(data)! };
  };

  const write = (node: DraftyNode): void => {
    const at = layout.txt.length;
    if (typeof node === 'string') {
      const text = node.replace(/\r\n?/g, '\n');
      for (const { index } of text.matchAll(/\n/g)) layout.fmt.push({ at: at + index, len: 1, tp: 'BR' });
      layout.txt += text;
    } else if (node.type === 'BR') {
      write('\n');
    } else {
      const span = { at, len: 0, ...labelOf(node) };
      layout.fmt.push(span);
      node.children.forEach(write);
      span.len = layout.txt.length - at;
    }
  };
  children.forEach(write);
  for (const attachment of attachments) layout.fmt.push({ at: -1, len: 0, ...labelOf(attachment) });
  return layout;
}

import { clusterOffsets } from './clusters.js';
import type { Drafty, DraftyElement, DraftyNode, DraftyTree } from './types.js';

type Format = { at: number; len: number; tp?: string; key?: number };
type Layout = { txt: string; fmt: Format[]; ent: NonNullable<Drafty['ent']> };

/** Writes a tree as Drafty. A style that begins inside a grapheme cluster begins behind it instead. */
export function buildDrafty(tree: DraftyTree): Drafty {
  const { txt, fmt, ent } = layOut(tree);
  if (fmt.length === 0) return { txt };
  const offsets = clusterOffsets(txt);
  const clusters = offsets.slice(1).map((end, index) => txt.slice(offsets[index], end));
  const clusterAt = new Uint32Array(txt.length + 1);
  offsets.forEach((offset, index) => clusterAt.fill(index, (offsets[index - 1] ?? -1) + 1, offset + 1));
  const spacedOffsets = new Set(txt.includes('\n') ? clusterOffsets(txt.replaceAll('\n', ' ')) : []);

  const spans = fmt.flatMap((span): Format[] => {
    if (span.at < 0) return [span];
    const at = clusterAt[span.at]!;
    const len = clusterAt[span.at + span.len]! - at;
    if (span.tp === 'BR' && clusters[at] === '\n') {
      // A space would swallow a combining mark behind it, so there the line feed itself stays.
      if (!spacedOffsets.has(span.at) || !spacedOffsets.has(span.at + 1)) return [];
      clusters[at] = ' ';
    }
    return len === 0 && span.tp ? [] : [{ ...span, at, len }];
  });
  return {
    txt: clusters.join(''),
    ...(spans.length > 0 && { fmt: spans }),
    ...(ent.length > 0 && { ent }),
  };
}

/** An upper bound on the bytes of `buildDrafty`'s JSON. It is far quicker to find, as no clusters are counted. */
export function draftySize(tree: DraftyTree): number {
  return Buffer.byteLength(JSON.stringify(layOut(tree)));
}

/** Drafty with offsets in UTF-16 units, and with line feeds still in the text. */
function layOut({ children, attachments }: DraftyTree): Layout {
  const layout: Layout = { txt: '', fmt: [], ent: [] };
  const labelOf = ({ type, data }: DraftyElement): { tp: string } | { key: number } =>
    data ? { key: layout.ent.push({ tp: type, data }) - 1 } : { tp: type };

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

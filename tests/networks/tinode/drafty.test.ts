import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { checked } from '../../../src/networks/tinode/arguments.js';
import { buildDrafty, draftySize } from '../../../src/networks/tinode/drafty/build.js';
import { clusterOffsets } from '../../../src/networks/tinode/drafty/clusters.js';
import { nodesFromSpans } from '../../../src/networks/tinode/drafty/from-spans.js';
import { parseDrafty } from '../../../src/networks/tinode/drafty/parse.js';
import { readTree } from '../../../src/networks/tinode/drafty/read.js';
import { estimateSize } from '../../../src/networks/tinode/drafty/size.js';
import type { DraftyNode } from '../../../src/networks/tinode/drafty/types.js';
import { toBot } from './recorded.js';

const SEEDED = { seed: 25, numRuns: 300 };
const SERVER = new URL('http://127.0.0.1:6060/');

const read = (content: unknown) => readTree(parseDrafty(content), SERVER);
const build = (children: DraftyNode[]) => buildDrafty({ children, attachments: [] });
const flat = (nodes: DraftyNode[]): string =>
  nodes.map((node) => (typeof node === 'string' ? node : flat(node.children))).join('');

/** Each is one cluster, whichever other stands next to it. */
const cluster = fc.constantFrom('a', ' ', '\n', '"', '字', 'e\u0301', '😀', '👍🏽', '👩‍👩‍👧', '🇳🇴');
/** These join their neighbours in every way there is. */
const fragment = fc.constantFrom(...'a \n\u0301\u200d\u0600\u1100\u1161\ufe0f©👩🏽🇳');

function trees(unit: fc.Arbitrary<string>) {
  const text = fc.string({ unit, minLength: 1, maxLength: 6 });
  const label = fc.constantFrom<{ type: string; data?: any }>(
    { type: 'ST' },
    { type: 'EM' },
    { type: 'CO' },
    { type: 'LN', data: { url: 'https://example.com/' } },
    { type: 'MN', data: { val: 'usrAlice' } },
  );
  // Text and elements alternate, as they do in a parsed tree.
  const nodes = (depth: number): fc.Arbitrary<DraftyNode[]> =>
    depth === 0
      ? text.map((only) => [only])
      : fc
          .tuple(text, fc.array(fc.tuple(label, nodes(depth - 1), text), { maxLength: 3 }))
          .map(([first, rest]) => [
            first,
            ...rest.flatMap(([tag, children, after]) => [{ ...tag, children }, after]),
          ]);
  return nodes(3);
}

describe('for any input', () => {
  test('clusters are those of Intl.Segmenter, across pieces and however long one is', () => {
    const run = fc.tuple(
      fc.oneof(fragment, cluster, fc.constant('\r')),
      fc.constantFrom(1, 1, 1, 2, 3, 63, 150),
    );
    const text = fc
      .array(run, { maxLength: 12 })
      .map((runs) => runs.map(([unit, n]) => unit.repeat(n)).join(''));
    fc.assert(
      fc.property(text, (sample) => {
        const starts = [...new Intl.Segmenter().segment(sample)].map(({ index }) => index);
        expect(clusterOffsets(sample)).toEqual([...starts, sample.length]);
      }),
      SEEDED,
    );
  });

  test('a tree comes back as it was built', () => {
    fc.assert(
      fc.property(trees(cluster), (children) => {
        expect(parseDrafty(JSON.parse(JSON.stringify(build(children)))).children).toEqual(children);
      }),
      SEEDED,
    );
  });

  test('no text is lost where styles and line breaks meet inside clusters, and the size is never underrated', () => {
    fc.assert(
      fc.property(trees(fragment), (children) => {
        const drafty = build(children);
        expect(read(drafty).text).toBe(flat(children));
        expect(Buffer.byteLength(JSON.stringify(drafty))).toBeLessThanOrEqual(
          draftySize({ children, attachments: [] }),
        );
      }),
      SEEDED,
    );
  });

  test('the estimate that splitting relies on is never below the size of the Drafty', () => {
    const yes = fc.constant(true as const);
    const text = fc.string({
      unit: fc.oneof(fragment, fc.constantFrom(...'*_~` "\\\r\t\u0001é字')),
      minLength: 1,
    });
    const extras = {
      bold: yes,
      code: yes,
      markup: yes,
      link: fc.webUrl(),
      mention: fc.constant({ id: 'usrA', name: '' }),
    };
    fc.assert(
      fc.property(fc.array(fc.record({ text, ...extras }, { requiredKeys: ['text'] })), (spans) => {
        const bytes = Buffer.byteLength(JSON.stringify(build(nodesFromSpans(spans))));
        expect(estimateSize(spans).bytes).toBeGreaterThanOrEqual(bytes);
      }),
      SEEDED,
    );
  });

  test('spans that overlap, overshoot or are no spans leave the text whole', () => {
    const number = fc.oneof(fc.integer({ min: -3, max: 30 }), fc.constantFrom(1.5, 1e300, '2', null));
    const tp = fc.constantFrom('ST', 'EM', '', 'constructor', 7);
    const span = fc.oneof(
      fc.record({ at: number, len: number, key: number, tp }, { requiredKeys: [] }),
      fc.jsonValue(),
    );
    const content = fc.record({
      txt: fc.string({ unit: cluster }),
      fmt: fc.array(span),
      ent: fc.jsonValue(),
    });
    fc.assert(
      fc.property(content, (sample) => void expect(read(sample).text).toBe(sample.txt)),
      SEEDED,
    );
  });
});

test.each([0, 1, 2, 3])(
  'recorded document %i of the official SDK is rebuilt with its own offsets',
  (index) => {
    const { content } = toBot('09')[index].data;
    expect(buildDrafty(parseDrafty(content))).toEqual(content);
  },
);

test.each([null, undefined, 42, true, [], { txt: 5, fmt: 'x', ent: [null] }])(
  'content %j reads as nothing',
  (content) => {
    expect(read(content)).toEqual({ text: '', mentions: [], attachments: [] });
  },
);

test('a style that outlasts another is cut in two', () => {
  const fmt = [
    { at: 0, len: 2, tp: 'ST' },
    { at: 1, len: 2, tp: 'EM' },
  ];
  expect(parseDrafty({ txt: 'abc', fmt }).children).toEqual([
    { type: 'ST', children: ['a', { type: 'EM', children: ['b'] }] },
    { type: 'EM', children: ['c'] },
  ]);
});

test('thousands of nested spans give a tree that can cross to a module', () => {
  const fmt = Array.from({ length: 5000 }, (_, at) => ({ at, len: 10_000 - 2 * at, tp: 'ST' }));
  const txt = '字'.repeat(10_000);
  expect(flat(structuredClone(parseDrafty({ txt, fmt })).children)).toBe(txt);
});

test('thousands of overlapping spans on one large entity grow neither the tree nor the Drafty built from it', () => {
  const fmt = Array.from({ length: 3000 }, (_, at) => ({ at, len: 16 }));
  const content = { txt: 'a'.repeat(4000), fmt, ent: [{ tp: 'MN', data: { val: 'x'.repeat(50_000) } }] };
  const rebuilt = buildDrafty(checked('tree', parseDrafty(content)));
  expect(rebuilt).toMatchObject({ txt: content.txt, ent: content.ent });
  expect(rebuilt.fmt!.length).toBeLessThan(3 * fmt.length);
});

test('files are found in the text and beside it, each once, and only at harmless addresses', () => {
  const ent = [
    { tp: 'IM', data: { mime: 'image/png', val: 'AAAA' } },
    { tp: 'EX', data: { name: 'list.txt', ref: '/v0/file/s/a.txt', size: 18 } },
    { tp: 'AU', data: { ref: 'javascript:alert(1)' } },
    { tp: 'EX', data: { mime: 'application/json', val: { seq: 4, resp: { yes: 1 } } } },
  ];
  const fmt = [{ len: 1 }, { at: -1, key: 1 }, { at: -1, key: 1 }, { at: -1, key: 2 }, { at: -1, key: 3 }];
  expect(read({ txt: ' look', fmt, ent })).toEqual({
    text: 'look',
    mentions: [],
    form: 4,
    attachments: [
      { type: 'image', mime: 'image/png', url: 'data:image/png;base64,AAAA' },
      { type: 'file', name: 'list.txt', size: 18, url: 'http://127.0.0.1:6060/v0/file/s/a.txt' },
      { type: 'audio' },
    ],
  });
});

test('typed markup is obeyed only where a module asks for it', () => {
  const text = '*bold _both_* snake_case_name `*code*` 2 * 3 * 4';
  expect(build(nodesFromSpans([{ text }]))).toEqual({ txt: text });
  expect(parseDrafty(build(nodesFromSpans([{ text, markup: true }]))).children).toEqual([
    { type: 'ST', children: ['bold ', { type: 'EM', children: ['both'] }] },
    ' snake_case_name ',
    { type: 'CO', children: ['*code*'] },
    ' 2 * 3 * 4',
  ]);
});

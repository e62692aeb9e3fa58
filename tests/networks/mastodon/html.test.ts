import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readHtml } from '../../../src/networks/mastodon/html.js';
import { asMention, makeAccount, mentionHtml, toHtml } from './fixtures.js';

const near = asMention(makeAccount('1', 'ada'));
const far = asMention(makeAccount('2', 'ada@far.example'));

test.each([
  ['paragraphs and breaks', '<p>one<br>two</p>\n<p>three</p>', 'one\ntwo\n\nthree'],
  ['entities, once', '<p>&lt;b&gt; &amp;lt; it&#39;s</p>', "<b> &lt; it's"],
  [
    'a shortened link, whole',
    '<a href="x"><span class="invisible">https://</span><span class="ellipsis">owls.example/ba</span><span class="invisible">rn</span></a>',
    'https://owls.example/barn',
  ],
  [
    'a hashtag',
    '<a class="mention hashtag" href="https://home.example/tags/owl">#<span>owl</span></a>',
    '#owl',
  ],
  ['no quote line', '<p class="quote-inline">RE: <a href="x">x</a><br></p><p>look</p>', 'look'],
  [
    'lists and code',
    '<ul>\n<li>a</li>\n<li><b>b</b></li></ul><pre><code>x\n  y</code></pre>z',
    'a\nb\n\nx\n  y\n\nz',
  ],
  ['namesakes apart', `<p>${mentionHtml(far)} ${mentionHtml(near)}</p>`, '@ada@far.example @ada'],
  ['a link to a profile as a link', `<a href="${far.url}">${far.url}</a>`, far.url],
  [
    'the address behind a label',
    '<a href="https://a.example/x">this page</a>',
    'this page (https://a.example/x)',
  ],
  [
    'the address behind a false one',
    '<a href="https://b.example/">https://a.example</a>',
    'https://a.example (https://b.example/)',
  ],
  [
    'the address that a label cuts off',
    '<a href="https://a.example/barn">a.example/ba…</a>',
    'https://a.example/barn',
  ],
  ['a linked domain as it was typed', '<a href="http://a.example/">a.example</a>', 'a.example'],
  [
    'an international address once',
    '<a href="https://xn--r8jz45g.jp/">https://例え.jp</a>',
    'https://例え.jp',
  ],
  ["Pleroma's hashtag", '<a class="hashtag" href="https://a.example/tag/owl">#owl</a>', '#owl'],
  ['no deeper than a hundred tags', `a${'<b>'.repeat(100)}b${'<b>'.repeat(30_000)}c`, 'ab'],
  [
    'any number of tags side by side',
    `${'<p>a<br><img></p>'.repeat(200)}`,
    Array(200).fill('a').join('\n\n\n'),
  ],
  ['unclosed tags', '<p>a <a href="x">b', 'a b'],
])('reads %s', (_name, html, text) => {
  expect(readHtml(html, [near, far]).text).toBe(text);
});

test('knows a mention that links to another address of the account', () => {
  const html = '<a class="u-url mention" href="https://far.example/users/ada">@ada</a> hi';
  expect(readHtml(html, [far])).toEqual({
    text: '@ada@far.example hi',
    mentions: [{ start: 0, end: 16, id: '2' }],
  });
});

test('gives back whatever lines were typed', () => {
  const line = fc.string({
    unit: fc.constantFrom('a', ' ', '<', '>', '&', 'amp;', '<p>', '🦉'),
    minLength: 1,
  });
  const typed = fc.array(line.filter((text) => text.trim() !== '')).map((lines) => lines.join('\n').trim());
  fc.assert(
    fc.property(typed, (text) => readHtml(toHtml(text, []), []).text === text),
    { seed: 5 },
  );
});

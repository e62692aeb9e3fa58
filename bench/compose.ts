// Times each network's `compose` on hostile texts of growing size. Run it with `npm run bench:compose [NETWORK]`.
import type { Span } from '../src/api/spans.js';
import { logTo } from '../src/logging/log.js';
import type { Adapter } from '../src/networks/adapter.js';
import { readContent } from '../src/networks/content.js';
import { networks } from '../src/networks/index.js';
import { DEFAULT_LIMITS } from '../src/networks/mastodon/instance.js';
import { toPlainText } from '../src/networks/ryver/plain-text.js';
import { systemClock } from '../src/util/clock.js';
import { RefusedError } from '../src/util/errors.js';

const SIZES = [7000, 70_000, 200_000, 700_000, 1_000_000];
const MAX_MS = 100;
const RUNS = 3;
/** Nothing connects: the address only has to be valid. */
const url = 'http://127.0.0.1:9';

const repeated =
  (unit: string, style: Omit<Span, 'text'> = {}) =>
  (size: number): Span[] => [{ ...style, text: unit.repeat(size / unit.length) }];
const pieces =
  (style: (index: number) => Omit<Span, 'text'>) =>
  (size: number): Span[] =>
    Array.from({ length: size / 100 }, (_, index) => ({ ...style(index), text: 'word '.repeat(14) }));

const TEXTS: Record<string, (size: number) => Span[]> = {
  prose: repeated('The quick brown fox, as ever, jumps over the lazy dog. '),
  'one word': repeated('x'),
  spaces: (size) => [{ text: `a${' '.repeat(size - 2)}b` }],
  lines: repeated('a\n', { bold: true }),
  URLs: repeated('https://a.example/b '),
  'one URL': (size) => [{ text: `https://${'a.'.repeat(size / 2 - 4)}` }],
  'at signs': repeated('@a'),
  punctuation: repeated('*_[`<&:'),
  'open tags': repeated('[b][url=', { markup: true }),
  CJK: repeated('日本語'),
  emoji: repeated('👩‍👩‍👧🇩🇪'),
  flags: repeated('🇩🇪'),
  'one cluster': repeated('\u0301'),
  styles: pieces((index) => (index % 2 ? { bold: true } : { italic: true, code: true })),
  links: pieces((index) => ({ link: `https://a.example/${index}` })),
  mentions: pieces((index) => ({ mention: { id: `user${index}`, name: 'Ada' } })),
};

interface Setup {
  network: string;
  credentials: object;
  to: string;
  /** What the adapter has stored about its server. */
  state?: Record<string, unknown>;
}

const names = { username: 'x', password: 'x', bot_name: 'x', bot_user_agent_name: 'x', bot_version: '1' };
const fchat = {
  network: 'fchat',
  credentials: { ...names, url: 'ws://127.0.0.1:9', site_url: url },
  to: 'Ada',
};
const mastodon = { network: 'mastodon', credentials: { url, access_token: 'x' }, to: 'ada' };
const tinode = { network: 'tinode', credentials: { url, api_key: 'x', token: 'x' }, to: 'usrAAAAAAAAAAA' };
const ryver = { network: 'ryver', credentials: { url, token: 'x' }, to: 'ada' };
const irc = { network: 'irc', credentials: { url: 'irc://127.0.0.1:9', nick: 'bot' }, to: 'ada' };
const login = {
  origin: url,
  self: { id: '1', acct: 'bot' },
  limits: { ...DEFAULT_LIMITS, characters: 65_535 },
};

const SETUPS: Record<string, Setup> = {
  'fchat, 50,000': fchat,
  'fchat, 4,096': { ...fchat, state: { limits: { priv_max: 4096 } } },
  'mastodon, 500': mastodon,
  'mastodon, 65,535': { ...mastodon, state: { login } },
  tinode,
  'ryver, 3,900': ryver,
  'ryver, 200': { ...ryver, credentials: { ...ryver.credentials, max_message_length: 200 } },
  irc,
};

function adapterFor({ network: name, credentials, state = {} }: Setup): Adapter {
  const network = networks.find((each) => each.name === name)!;
  const ignore = () => undefined;
  return network.create(network.credentials.parse(credentials), {
    account: name,
    clock: systemClock,
    log: logTo(ignore),
    state: { get: (key) => state[key] as never, set: ignore, delete: ignore },
    receive: ignore,
    addSecret: ignore,
    roomRefused: ignore,
    send: () => Promise.resolve([]),
  });
}

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

/** Processor time, and the best of a few runs, so that other programs on the machine count for little. */
function time(work: () => unknown) {
  let best = Infinity;
  let refused = false;
  for (let run = 0; run < RUNS; run++) {
    const start = cpuMs();
    try {
      work();
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      refused = true;
    }
    best = Math.min(best, cpuMs() - start);
    if (best > 10 * MAX_MS) break;
  }
  return { ms: best, refused };
}

function report(title: string, work: (spans: Span[]) => unknown) {
  const row = (name: string, cells: unknown[]) =>
    console.log(name.padEnd(24) + cells.map((cell) => String(cell).padStart(10)).join(''));
  row(`\n${title}`.padEnd(25), SIZES);
  for (const [name, make] of Object.entries(TEXTS)) {
    const cells: string[] = [];
    for (const spans of SIZES.map(make)) {
      const { ms, refused } = time(() => work(spans));
      cells.push(`${ms.toFixed(0)}${refused ? 'r' : ' '}`);
      if (ms > MAX_MS) process.exitCode = 1;
      if (ms > 5 * MAX_MS) break;
    }
    row(name, cells);
  }
}

const wanted = (title: string) => title.startsWith(process.argv[2] ?? '');
console.log(`Milliseconds by number of characters; "r" marks a refusal. Over ${MAX_MS} ms fails.`);
for (const [title, setup] of Object.entries(SETUPS).filter(([title]) => wanted(title))) {
  const adapter = adapterFor(setup);
  report(title, (spans) =>
    adapter.compose({ target: { user: setup.to }, ...readContent({ spans, files: [] }) }),
  );
}
if (wanted('ryver, reading')) report('ryver, reading', (spans) => toPlainText(spans[0]!.text));

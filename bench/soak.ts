// npm run soak: months of trouble in a few minutes. Fails if a reply is doubled or lost, or a resource keeps growing.
import { setTimeout as delay } from 'node:timers/promises';
import { FChatBot, LOBBY } from '../tests/support/fchat-bot.js';
import { median, usageOf } from './usage.js';

const ROUNDS = 50;
const PER_ROUND = { reloads: 4, crashes: 4, senders: 2000 };
const TIMEOUT_MS = 20 * 60_000;
/** How far the last fifth of the run may lie above the third, by which time caches have filled. */
const MAX_GROWTH = { megabytes: 1.1, threads: 1.05, handles: 1.05 };

const CRASHES = [
  'process.exit(1)',
  `setTimeout(() => { throw new Error('late'); })`,
  `void Promise.reject(new Error('adrift'))`,
  'let all; for (;;) all = { all, more: [1, 2, 3] }',
  `process.kill(process.pid, 'SIGKILL')`,
];

const versioned = (version: number) => `
  export const start = () => void setInterval(() => {}, 100);
  export const commands = { mark: { args: { text: 'rest' }, run: ({ text }) => text }, version: { run: () => 'v${version}' } };`;

const bot = await FChatBot.launch({
  bundled: ['admin', 'echo', 'help', 'seen', 'room-log'],
  modules: {
    'saved.js': versioned(0),
    'crashy.js': `const ways = [${CRASHES.map((code) => `() => { ${code}; }`).join()}];
      export const commands = { crash: { args: { way: 'integer' }, run: ({ way }) => void ways[way]() } };`,
    'greeter.js': `export const commands = { hello: { cooldown: 60, run: (args, msg) => 'hello ' + msg.sender.id } };`,
    'watcher.js': `export const predicate = (msg) => msg.sender?.id === 'nobody', handler = () => {};`,
  },
  settings: { modules: { crashy: { memory_mb: 16 } } },
  account: { send_interval: 0, reconnect: { first: 0.02, max: 0.2 } },
  server: { recording: false },
});
const { server, daemon, home } = bot;
setTimeout(() => {
  console.error(`Not finished after ${TIMEOUT_MS / 60_000} minutes.`);
  void bot.close().then(() => process.exit(1));
}, TIMEOUT_MS).unref();

const heard = new Map<string, number>();
server.on('speech', ({ text }) => heard.set(text, (heard.get(text) ?? 0) + 1));
const expected: string[] = [];
const totals = { reloads: 0, crashes: 0, drops: 0, senders: 0 };
const admin = (text: string) => bot.say(text, { from: 'Admin' });
const count = (pattern: RegExp) => daemon.stderr.match(pattern)?.length ?? 0;

/** Messages keep coming while the module is replaced. */
async function reload() {
  const version = ++totals.reloads;
  home.write('modules/saved.js', versioned(version));
  for (let mark = 0; !heard.has(`v${version}`); mark++) {
    expected.push(`mark ${version}.${mark}`);
    admin(`!mark mark ${version}.${mark}`);
    admin('!version');
    await delay(20);
  }
}

/** Crashes a module and reloads it, which skips the wait before a restart and keeps it from being disabled. */
async function crash() {
  // A host's death restarts every module, which would hide a leak in them, so those all come early.
  const way = totals.crashes++ % (CRASHES.length - (totals.crashes < 40 ? 0 : 1));
  const [faults, loads] = [
    count(/crashy: .*(It crashed|host that it shared)/g),
    count(/crashy: (Loaded|Restarted|Reloaded)/g),
  ];
  admin(`!crash ${way}`);
  await daemon.until(() => count(/crashy: .*(It crashed|host that it shared)/g) > faults);
  admin('!reload crashy');
  await daemon.until(
    () => count(/crashy: (Loaded|Restarted|Reloaded)/g) > loads && heard.delete('Reloaded crashy.'),
  );
}

/** Sends a command from each of many new senders, in groups that fit the outbox. */
async function newSenders() {
  for (let sent = 0; sent < PER_ROUND.senders; sent += 250) {
    for (let index = 0; index < 250; index++) {
      const from = `Stranger ${totals.senders++}`;
      expected.push(`hello ${from}`);
      bot.say('!hello', { from, room: index % 2 === 0 ? LOBBY : undefined });
    }
    const group = expected.slice(-250);
    await daemon.until(() => group.every((text) => heard.has(text)));
    for (let gone = totals.senders - 250; gone < totals.senders; gone++)
      server.takeOffline(`Stranger ${gone}`);
  }
}

/** Drops the connection while replies are being sent. The one in flight may be lost, but none may come twice. */
async function dropLink() {
  const number = ++totals.drops;
  for (let index = 0; index < 20; index++) admin(`!echo drop ${number}.${index}`);
  await server.synced();
  await new Promise((resolve) => {
    server.once('speech', resolve);
    admin(`!echo drop ${number}.last`);
  });
  server.drop();
  await bot.present();
  admin(`!echo back ${number}`);
  await daemon.until(() => heard.has(`back ${number}`));
}

try {
  await bot.present();
  const samples: ReturnType<typeof usageOf>[] = [];
  console.log('round\tMB\tdaemon\tthreads\thandles\tprocesses');
  for (let round = 1; round <= ROUNDS; round++) {
    for (let index = 0; index < PER_ROUND.crashes; index++) await crash();
    await newSenders();
    await dropLink();
    // Last, so that the compiler's process is in every sample and not just in some.
    for (let index = 0; index < PER_ROUND.reloads; index++) await reload();
    const usage = usageOf(daemon.child.pid!);
    samples.push(usage);
    if (round % 5 === 0)
      console.log(
        [
          round,
          Math.round(usage.megabytes),
          Math.round(usage.ownMegabytes),
          usage.threads,
          usage.handles,
          usage.processes,
        ].join('\t'),
      );
  }
  const fifth = (index: number, key: keyof typeof MAX_GROWTH) =>
    median(samples.slice((index * ROUNDS) / 5, ((index + 1) * ROUNDS) / 5).map((sample) => sample[key]));
  const keys = Object.keys(MAX_GROWTH) as (keyof typeof MAX_GROWTH)[];
  const problems = [
    ...[...heard]
      .filter(([text, times]) => times > 1 && !/^v\d+$/.test(text))
      .map(([text]) => `"${text}" was doubled`),
    ...expected.filter((text) => !heard.has(text)).map((text) => `"${text}" was lost`),
    ...keys
      .filter((key) => fifth(4, key) > fifth(2, key) * MAX_GROWTH[key])
      .map((key) => `${key} still grows`),
    ...(daemon.stderr.includes('Bulkhead itself failed') ? ['the daemon reported a fault of its own'] : []),
  ];
  console.log(
    `\n${Object.entries(totals)
      .map(([name, total]) => `${total} ${name}`)
      .join(', ')}; ${expected.length} replies checked.`,
  );
  for (const key of keys)
    console.log(
      `${key}, median of each fifth: ${[0, 1, 2, 3, 4].map((index) => Math.round(fifth(index, key))).join(', ')}`,
    );
  console.log(
    problems.length > 0
      ? `FAILED: ${problems.slice(0, 20).join('; ')}.`
      : 'Nothing was doubled or lost, and nothing grows.',
  );
  process.exitCode = problems.length > 0 ? 1 : 0;
} finally {
  await bot.close();
}

// The ignore list, gates and the guards on the built daemon, with the word filter as the manual prints it.
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { bulkhead } from '../cli/support.js';
import { readExamples } from '../docs/pages.js';
import { TinodeServer } from '../networks/tinode/server/index.js';
import { DaemonProcess } from '../support/daemon-process.js';
import { accountOn, LOBBY, startLobbyServer } from '../support/fchat-bot.js';
import { Home } from '../support/home.js';
import { waitFor } from '../support/wait.js';

const PEOPLE = ['Ada', 'Admin', 'Sly Fox', 'Flooder', 'Talker', 'Other Bot'];

/** A server with one room, in which the bot and all of `PEOPLE` are. */
interface Network {
  credentials: object;
  idOf(name: string): string;
  isReady(): boolean;
  say(from: string, text: string, direct?: boolean): void;
  /** What the bot has said in the room, or to that person. */
  replies(to?: string): string[];
  close(): Promise<void>;
}

async function fchat(): Promise<Network> {
  const server = await startLobbyServer();
  for (const name of PEOPLE.slice(2)) server.bringOnline(name, LOBBY);
  return {
    credentials: accountOn(server),
    idOf: (name) => name,
    isReady: () => server.hasBot(LOBBY),
    say: (from, text, direct) => server.say({ from, text, room: direct ? undefined : LOBBY }),
    replies: (to) => server.spoken.filter((speech) => speech.to === to).map(({ text }) => text),
    close: () => server.close(),
  };
}

async function tinode(): Promise<Network> {
  const server = await TinodeServer.start();
  const people = Object.fromEntries(PEOPLE.map((name) => [name, server.person(name)]));
  const bot = server.bot.id;
  const group = people.Admin!.createGroup(LOBBY, bot);
  for (const person of Object.values(people)) person.join(group);
  return {
    credentials: { network: 'tinode', ...server.credentials, admins: [people.Admin!.id] },
    idOf: (name) => people[name]!.id,
    isReady: () => server.isBotAttached(group),
    say: (from, text, direct) => void people[from]!.say(direct ? bot : group, text),
    replies: (to) =>
      people[to ?? 'Ada']!.messages(to ? bot : group)
        .filter(({ from }) => from === bot)
        .map(({ content }) => content.txt ?? content),
    close: () => server.close(),
  };
}

const WITNESS = `
  const heard = [];
  export const on = ['message'];
  export const predicate = () => true;
  export function handler(msg, bot) {
    heard.push(msg.text);
    if (msg.text.startsWith('relay')) bot.send({ user: bot.settings.owner }, msg.text);
  }
  export const settings = { owner: 'string' };
  export const commands = {
    heard: { run: async (_, msg, bot) => [...heard, ...(await bot.history(msg.chat, 200)).map((m) => m.text)].filter((t) => /secret/.test(t)).length + ' heard' },
    café: { run: () => 'Open.' },
    quiz: { run: async (_, msg, bot) => 'You said ' + (await bot.ask(msg, 'Well?'))?.text },
  };
  // A released module may have this name for its own ends.
  export const gate = { opensAt: 9 };`;

const MOODY_GATE = `
  export function gate({ text }) {
    if (text.includes('throw')) throw new Error('on purpose');
    if (text.includes('hang')) return new Promise(() => {});
    while (text.includes('spin'));
    return !text.includes('veto') && !text.includes('disable');
  }
  export const commands = { nap: { run: (_, msg) => msg.reply('Napping').then(() => new Promise(() => {})) } };`;

describe.each([
  ['F-Chat', fchat],
  ['Tinode', tinode],
])('on %s', (_, start) => {
  let network: Network;
  let home: Home;
  let daemon: DaemonProcess;

  async function startDaemon(sendInterval = 0.005) {
    await daemon?.stop('SIGKILL');
    await waitFor(() => !network.isReady());
    home.write('credentials.json', JSON.stringify({ ...network.credentials, send_interval: sendInterval }));
    daemon = new DaemonProcess(home);
    await daemon.until(() => network.isReady());
    // What comes while the bot is still catching up is exempt from the guards, so this waits until that is over.
    const greeting = `started ${daemon.child.pid}`;
    network.say('Admin', `!echo ${greeting}`);
    await daemon.until(() => network.replies().includes(greeting));
  }

  /** Says each line in the room, and gives the bot's next message there. So only the last line may have an answer. */
  function ask(...lines: [from: string, text: string][]) {
    const before = network.replies().length;
    for (const [from, text] of lines) network.say(from, text);
    return daemon.until(() => network.replies()[before]);
  }

  const roomLog = () =>
    existsSync(home.file('logs/chat'))
      ? readdirSync(home.file('logs/chat'))
          .map((name) => home.read(`logs/chat/${name}`))
          .join('')
      : '';
  const isLoggedAsBlocked = (text: string) =>
    daemon.until(() =>
      roomLog()
        .split('\n')
        .some((line) => line.includes('Z [blocked] <') && line.endsWith(text)),
    );
  const statusOf = async (module: string) =>
    JSON.parse((await bulkhead(home, ['status', '--json'])).stdout).modules.find(
      ({ name }: any) => name === module,
    );

  beforeAll(async () => {
    network = await start();
    home = new Home({
      settings: {
        modules: {
          witness: { settings: { owner: network.idOf('Admin') } },
          'word-filter': { settings: { words: ['badword', 'buy gold'], warning: 'Not here.' } },
        },
      },
      bundled: ['admin', 'dice', 'echo', 'remind', 'room-log'],
      modules: {
        'witness.js': WITNESS,
        'word-filter.ts': readExamples().files.get('modules/word-filter.ts')!,
      },
    });
    await startDaemon();
  });
  afterAll(async () => {
    await daemon.stop('SIGKILL');
    await network.close();
    home.remove();
  });

  test('!whoami gives the id that "admins" takes, and an admin cannot be ignored', async () => {
    expect(await ask(['Admin', '!whoami'])).toBe(`Your id is ${network.idOf('Admin')}`);
    expect(await ask(['Admin', '!ignore admin'])).toBe('Admins cannot be ignored.');
    expect(await ask(['Ada', '!ignore Sly Fox'])).toMatch(/Only .*admins/);
  });

  test('a "gate" of another shape is passed over with a warning', async () => {
    expect(await ask(['Ada', '!heard'])).toBe('0 heard');
    await daemon.printed(/witness.*"gate" must be a function/);
  });

  test('the word filter blocks, warns once, and leaves evidence', async () => {
    expect(await ask(['Sly Fox', '!echo badword secret'])).toBe('Not here.');
    const disguised = ['BAD\u200bWORD', 'ｂａｄｗｏｒｄ!', 'buy,  gold'].map((text): [string, string] => [
      'Sly Fox',
      `!echo secret ${text}`,
    ]);
    expect(await ask(...disguised, ['Ada', '!heard'])).toBe('0 heard');
    expect(await ask(['Admin', '!echo badword'])).toBe('badword');
    await isLoggedAsBlocked('!echo badword secret');
  });

  test('an ignored person runs no command, answers no question and is not heard, also after kill -9', async () => {
    expect(await ask(['Sly Fox', '!quiz'])).toMatch(/^Well\?/);
    expect(await ask(['Admin', '!ignore sly fox'])).toMatch(/^Ignoring Sly Fox( \(usr.+\))?\.$/);
    expect(await ask(['Sly Fox', 'secret answer'], ['Sly Fox', '!echo secret'], ['Ada', '!heard'])).toBe(
      '0 heard',
    );
    await isLoggedAsBlocked('secret answer');
    expect(await ask(['Admin', '!unignore Sly Fox'])).toBe('No longer ignoring Sly Fox.');
    expect(await ask(['Sly Fox', 'sorry'])).toBe('You said sorry');

    await ask(['Admin', '!ignore Sly Fox 2 days']);
    await startDaemon();
    expect(await ask(['Sly Fox', '!echo still here'], ['Admin', '!ignored'])).toMatch(
      /^Ignored: Sly Fox.* for another (2d|1d 23h)/,
    );
    await isLoggedAsBlocked('!echo still here');
    expect(network.replies()).not.toContain('still here');
  });

  test('an entry expires', async () => {
    expect(await ask(['Admin', '!ignore Sly Fox 1s'])).toMatch(/ for 1s\.$/);
    await daemon.until(async () => (await ask(['Admin', '!ignored'])) === 'I am ignoring nobody.');
    expect(await ask(['Sly Fox', '!echo back'])).toBe('back');
  });

  test('the loop guard pauses whoever answers the bot, but not somebody whose lines are relayed', async () => {
    for (let n = 0; n < 25; n++) {
      network.say('Talker', `relay ${n}`);
      await daemon.until(() => network.replies('Admin').includes(`relay ${n}`));
    }
    for (let n = 0; n < 20; n++) await ask(['Other Bot', '!echo ping']);
    network.say('Other Bot', '!echo pong');
    await isLoggedAsBlocked('!echo pong');
    await daemon.printed('Pausing ');
    expect(daemon.output.match(/(?<=Pausing ).*(?= for)/g)).toEqual([network.idOf('Other Bot')]);
  });

  test('the bot gives no orders for a stranger', async () => {
    expect(await ask(['Ada', '!echo !disable ping'])).toBe('"!disable ping"');
  });

  test('commands are read as people type them', async () => {
    expect(await ask(['Ada', '!remind 1 month pay the rent'])).toMatch(/"1 month".*Usage/s);
    expect(await ask(['Ada', '!cafe\u0301'])).toBe('Open.');
    expect(await ask(['Ada', '\u200f!echo cafe\u0301\u200f!'])).toBe('cafe\u0301\u200f!');
  });

  test("none of an admin's commands is passed over", async () => {
    const texts = Array.from({ length: 70 }, (_text, n) => `line ${n}`);
    for (const text of texts) network.say('Admin', `!echo ${text}`, true);
    await daemon.until(() => network.replies('Admin').includes('line 69'));
    expect(network.replies('Admin').slice(-70)).toEqual(texts);
  });

  test('a gate that waits in a handler is asked, and one that fails lets messages pass in order', async () => {
    home.write('modules/moody.js', MOODY_GATE);
    await daemon.printed(/moody.*Loaded|Loaded.*moody/);
    expect(await ask(['Ada', '!nap'])).toBe('Napping');
    expect(await ask(['Ada', '!echo veto'], ['Ada', '!echo throw'])).toBe('throw');
    await ask(['Ada', '!echo hang'], ['Ada', '!echo next']);
    await daemon.until(() => network.replies().slice(-2).join() === 'hang,next');
    expect((await statusOf('moody')).gate).toEqual({ blocked: 1, missed: 2 });
    await daemon.printed('Its gate failed, so messages passed unchecked');
  });

  test('a gate that spins is soon not waited for, leaves the others working, and can be disabled', async () => {
    for (const n of [1, 2, 3]) expect(await ask(['Ada', `!echo spin ${n}`])).toBe(`spin ${n}`);
    await daemon.printed('is not waited for until it has caught up');
    expect(await ask(['Talker', '!echo badword'])).toBe('Not here.');
    expect(await ask(['Admin', '!disable moody'])).toMatch(/moody/);
    rmSync(home.file('modules/moody.js'));
    expect(await ask(['Ada', '!echo veto'])).toBe('veto');
  });

  test("after 520 commands from one person, another's is answered within five turns", async () => {
    // At this pace, the flood's answers last for the whole test.
    await startDaemon(0.2);
    for (let n = 0; n < 520; n++) network.say('Flooder', `!roll d${n + 100}`);
    await isLoggedAsBlocked('!roll d619');
    const floodAnswers = () => network.replies().flatMap((text) => /^d(\d{3}):/.exec(text)?.[1] ?? []);
    for (const to of [undefined, 'Ada']) {
      const before = floodAnswers().length;
      network.say('Ada', '!roll d7', to !== undefined);
      await daemon.until(() => network.replies(to).some((text) => text.startsWith('d7:')));
      expect(floodAnswers().length - before).toBeLessThan(5);
    }
    expect(floodAnswers().length).toBeLessThan(50);
    expect(floodAnswers()).toEqual(floodAnswers().map((_sides, n) => String(n + 100)));
    await daemon.printed('Passing over');
    expect(daemon.output.match(/Passing over commands from/g)).toHaveLength(1);
  });
});

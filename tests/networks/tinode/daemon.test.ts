// The built daemon against the loopback server.
import { expect, test } from '@jest/globals';
import { existsSync, readdirSync } from 'node:fs';
import { makeHome, startDaemon } from '../../support/daemon.js';
import type { HomeOptions } from '../../support/home.js';
import { startServer } from './support.js';
import type { Person } from './server/person.js';
import type { Message } from './server/world.js';

async function runningBot(options: HomeOptions, serverOptions?: Parameters<typeof startServer>[0]) {
  const server = await startServer(serverOptions);
  const alice = server.person('Alice');
  server.world.groupIds.push('grpGardenClub');
  const group = alice.createGroup('Garden club', server.bot.id);
  alice.say(group, '!echo from before the first run');
  const account = {
    network: 'tinode',
    ...server.credentials,
    send_interval: 0.01,
    reconnect: { first: 0.05 },
  };
  const home = makeHome({ ...options, credentials: { ...account, ...options.credentials } });
  const daemon = startDaemon(home);
  await daemon.until(() => server.isBotAttached(group));

  /** Gives the next message in a chat after the one with that `seq`. */
  async function answerTo(said: number, topic = group, person: Person = alice) {
    const answer = await daemon.until(() => person.messages(topic).find(({ seq }) => seq > said));
    return { ...answer, text: answer.content.txt ?? answer.content };
  }
  const ask = (content: unknown, topic = group, person: Person = alice) =>
    answerTo(person.say(topic, content), topic, person);
  return { server, alice, group, home, daemon, ask, answerTo };
}

const mention = (name: string, id: string, before: string, after = '') => ({
  txt: `${before}@${name}${after}`,
  fmt: [{ at: before.length, len: name.length + 1, key: 0 }],
  ent: [{ tp: 'MN', data: { val: id } }],
});

test('the bundled modules work unchanged, in a group and for a stranger', async () => {
  const bundled = ['help', 'echo', 'dice', 'seen', 'remind', 'room-log'];
  const { server, alice, group, home, daemon, ask } = await runningBot(
    { bundled },
    { limits: { maxMessageSize: 4000 } },
  );
  const bob = server.person('Bob');
  expect((await ask('!help', server.bot.id, bob)).text).toMatch(/!echo.*!roll/);
  expect(await ask('!echo *as typed*')).toMatchObject({
    seq: 3,
    content: '*as typed*',
    head: { reply: '2' },
  });
  expect(await ask(mention('Lantern', server.bot.id, '', ' roll 2d6'))).toMatchObject({
    content: { txt: expect.stringMatching(/^2d6: \d \+ \d = \d+$/), fmt: [{ at: 13, tp: 'ST' }] },
  });
  expect((await ask(mention('Alice', alice.id, '!seen '))).text).toBe('Alice last spoke here just now.');

  expect((await ask('!remind 1s water the beans')).text).toBe('I will remind you in 1s.');
  const reminder = await daemon.until(() => alice.messages(group).find(({ content }) => content.ent));
  expect(reminder.content).toEqual(mention('Alice', alice.id, '', ' Reminder: water the beans'));

  const before = alice.texts(group).length;
  const long = 'bean '.repeat(3000).trim();
  alice.say(group, `!echo ${long}`);
  await daemon.until(() => alice.texts(group).slice(before).join('') === long);

  const roomLog = () => (existsSync(home.file('logs/chat')) ? readdirSync(home.file('logs/chat')) : []);
  await daemon.until(() =>
    roomLog().some((name) => home.read(`logs/chat/${name}`).includes(`<${alice.id} "Alice"> !remind`)),
  );
  expect(roomLog()).toHaveLength(1);

  expect(await daemon.stop()).toBe(0);
  const written = daemon.output + home.read('logs/bot.log');
  for (const secret of [server.bot.password, ...server.world.tokens.keys()])
    expect(written).not.toContain(secret);
});

test('each command is answered once, over a dropped connection, a clean restart and kill -9', async () => {
  const { server, alice, group, home, daemon, ask } = await runningBot({ bundled: ['echo'] });
  await ask('!echo live');
  const answered = (text: string) => () => alice.texts(group).includes(text);
  server.drop();
  alice.say(group, '!echo dropped');
  await daemon.until(answered('dropped'));

  expect(await daemon.stop()).toBe(0);
  const missed = Array.from({ length: 105 }, (_, index) => `missed ${index}`);
  for (const text of missed) alice.say(group, `!echo ${text}`);
  const second = startDaemon(home);
  await second.until(answered('missed 104'));

  await second.stop('SIGKILL');
  alice.say(group, '!echo killed');
  await startDaemon(home).until(answered('killed'));
  expect(alice.texts(group)).toEqual(['live', 'dropped', ...missed, 'killed']);
  expect(server.sent('login').map(({ scheme }) => scheme)).toEqual(['basic', 'token', 'token', 'token']);
});

const TOOLS = `
import { bold, command, file, rich } from 'bulkhead-bot';

export const commands = {
  water: command({ run: async (_args, msg, bot) => 'confirmed: ' + (await bot.confirm(msg, 'Water today?')) }),
  plant: command({ run: async (_args, msg, bot) => 'chose: ' + (await bot.choose(msg, 'What?', ['Peas', 'Kale'])) }),
  twice: command({
    async run(_args, msg, bot) {
      const bytes = await bot.tinode.download(msg.attachments[0]);
      return rich\`Twice: \${file(Buffer.concat([bytes, bytes]), { name: 'twice.txt' })}\`;
    },
  }),
  tree: command({ run: async (_args, msg, bot) => JSON.stringify((await bot.tinode.parse(msg.json.content)).children) }),
  past: command({ run: async (_args, msg, bot) => (await bot.tinode.history(msg.chat.id))[0].text }),
  status: command({ run: (_args, _msg, bot) => bot.tinode.profile('usrNobody').catch((error) => 'status ' + error.status) }),
  mods: command({ role: 'moderator', run: () => 'moderator' }),
  shed: command({
    async run(_args, msg, bot) {
      const puppet = await bot.tinode.createAccount({ username: 'puppet', password: 'strings-attached' });
      const group = await bot.tinode.createGroup({ public: { fn: 'Shed' } });
      await bot.tinode.sendAs(puppet, group, rich\`so \${bold('bold')}\`);
      await bot.tinode.upload({ name: 'a.txt', bytes: Buffer.from('a') });
      const sent = await bot.send({ room: group }, 'draft');
      await (await sent.edit('final')).delivered();
      await (await sent.delete()).delivered();
      return group;
    },
  }),
};

export const on = ['edit', 'delete', 'join', 'typing'];
export const predicate = () => true;
export const handler = (msg) => [msg.code, msg.kind, msg.sender.name, msg.text].join(' ').trim();
`;

test('a module uses buttons, files, events and bot.tinode', async () => {
  const { server, alice, group, daemon, ask, answerTo } = await runningBot(
    { modules: { 'tools.ts': TOOLS }, bundled: ['echo'] },
    { bot: { root: true } },
  );
  const press = (form: Message, index: number) => answerTo(alice.press(group, form, index));
  expect((await press(await ask('!water'), 0)).text).toBe('confirmed: true');
  expect((await press(await ask('!plant'), 1)).text).toBe('chose: Kale');

  const bytes = Buffer.alloc(20_000, 'kale');
  server.world.files.set('/v0/file/s/a.txt', { bytes, type: 'text/plain' });
  const ent = [{ tp: 'EX', data: { ref: '/v0/file/s/a.txt' } }];
  const { ref } = (await ask({ txt: '!twice', fmt: [{ at: -1 }], ent })).content.ent[0].data;
  expect(server.world.files.get(ref)!.bytes.toString()).toBe('kale'.repeat(10_000));

  const quoting = { txt: '!echo no!tree', fmt: [{ len: 8, tp: 'QQ' }] };
  expect(JSON.parse((await ask(quoting)).text)).toEqual([{ type: 'QQ', children: ['!echo no'] }, '!tree']);
  expect((await ask('!past')).text).toBe('!echo from before the first run');
  expect((await ask('!status')).text).toBe('status 404');
  expect((await ask('!mods')).text).toBe('moderator');
  expect(server.world.topics.get((await ask('!shed')).text)!.messages).toMatchObject([
    { content: { txt: 'so bold' }, head: { sender: server.bot.id } },
  ]);

  const before = alice.texts(group).length;
  const events = () => alice.texts(group).slice(before);
  const edit = alice.say(group, '!echo edited', { replace: ':1' });
  await daemon.until(() => events().length === 1);
  alice.deleteMessages(group, edit);
  await daemon.until(() => events().length === 2);
  alice.send({ note: { topic: group, what: 'kp' } });
  server.person('Bob').join(group);
  await daemon.until(() => events().length === 4);
  expect(events()).toEqual([
    'data edit Alice !echo edited',
    'pres delete Alice',
    'info typing Alice',
    'pres join Bob',
  ]);
  expect(alice.texts(group)).not.toContain('from before the first run');
});

const FORMS = `
import { command } from 'bulkhead-bot';

const answering = (ask) => command({ run: async (_args, msg, bot) => 'got ' + (await ask(msg, bot)) });
const BUTTON = { type: 'BN', data: { name: 'own', act: 'pub' }, children: ['!echo mine'] };

export const commands = {
  tea: answering((msg, bot) => bot.confirm(msg, 'Tea?', { timeout: 0.05 })),
  wipe: answering((msg, bot) => bot.confirm(msg, 'Delete everything?')),
  name: answering(async (msg, bot) => (await bot.ask(msg, 'Name?')).text),
  pick: answering((msg, bot) => bot.choose(msg, 'Which?', ['all', '*all*', 'ALL', '!echo pressed'])),
  own: answering(async (msg, bot) => {
    const answer = bot.ask(msg, null);
    await bot.raw('pub', { topic: msg.chat.id, content: await bot.tinode.build({ children: [BUTTON] }) });
    return (await answer).text;
  }),
};
`;

test('a press counts only for its own form, runs no command, and is read by its value', async () => {
  const { alice, group, ask, answerTo } = await runningBot({
    modules: { 'forms.js': FORMS },
    bundled: ['echo'],
  });
  const press = async (form: Message, index: number) =>
    (await answerTo(alice.press(group, form, index))).text;
  const tea = await ask('!tea');
  expect((await answerTo(tea.seq)).text).toBe('got undefined');

  const wipe = await ask('!wipe');
  alice.press(group, tea, 0);
  expect((await ask('perhaps')).text).toBe('Please answer yes or no.');
  expect(await press(wipe, 1)).toBe('got false');

  await ask('!name');
  alice.press(group, tea, 0);
  expect((await ask('Alice')).text).toBe('got Alice');

  expect(await press(await ask('!pick'), 1)).toBe('got *all*');
  const pick = await ask('!pick');
  expect(await press(pick, 2)).toBe('got ALL');
  alice.press(group, pick, 3);
  expect((await ask('!echo typed')).text).toBe('typed');

  expect(await press(await ask('!own'), 0)).toBe('got !echo mine');
});

test('replies keep their pace, and those waiting at a kick are dropped without rejoining', async () => {
  const { server, alice, group, daemon, ask } = await runningBot({
    bundled: ['echo'],
    credentials: { send_interval: 0.2 },
  });
  server.intercept = (request) => {
    if (request.body.content !== 'three' || !server.isBotMember(group)) return;
    alice.kick(group, server.bot.id);
    server.drop();
    return true;
  };
  for (const word of ['one', 'two', 'three', 'four']) alice.say(group, `!echo ${word}`);
  await daemon.printed(`The bot is not in ${group}`);
  expect((await ask('!echo still here', server.bot.id)).text).toBe('still here');
  expect(server.isBotMember(group)).toBe(false);
  expect(alice.texts(group)).toEqual(['one', 'two']);
  // Tinode's ids are case-sensitive, so a warning must give them as they are.
  expect(daemon.output).not.toContain('grpgardenclub');
  const [first, second] = server.requests.filter(({ code }) => code === 'pub');
  expect(second!.time - first!.time).toBeGreaterThanOrEqual(200);
});

test('a wrong password stops the daemon after one try, with the remedy', async () => {
  const server = await startServer();
  const daemon = startDaemon(
    makeHome({ credentials: { network: 'tinode', ...server.credentials, password: 'not-it' } }),
  );
  expect(await daemon.exited).toBe(78);
  expect(daemon.output).toContain('Check "username" and "password"');
  expect(server.sent('login')).toHaveLength(1);
});

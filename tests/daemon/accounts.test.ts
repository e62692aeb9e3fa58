import { expect, test } from '@jest/globals';
import { startServer as startMastodon } from '../networks/mastodon/setup.js';
import { ALICE } from '../networks/ryver/organisation.js';
import { startServer as startRyver } from '../networks/ryver/support.js';
import { startServer as startTinode } from '../networks/tinode/support.js';
import { makeHome, startDaemon } from '../support/daemon.js';
import { accountOn, LOBBY, startServer as startFChat } from '../support/fchat.js';
import { untilFile } from '../support/modules.js';

const QUICK = { send_interval: 0.002, reconnect: { first: 0.02 } };

const WHERE = `export const commands = {
  where: { run: (_, msg) => msg.account + ' on ' + msg.network },
  flood: { async run(_, msg) { for (let n = 0; n < 100; n++) await msg.reply('flood ' + n); console.log('queued'); } },
  relay: { run: (_, msg, bot) => void bot.account('chat').send({ room: '${LOBBY}' }, 'from ' + msg.network) },
};`;

test("one module answers on all four networks, and one account's outage or backlog delays no other", async () => {
  const [fchat, mastodon, tinode, ryver] = await Promise.all([
    startFChat(),
    startMastodon(),
    startTinode(),
    startRyver(),
  ]);
  const alice = tinode.person('Alice');
  const group = alice.createGroup('Garden club', tinode.bot.id);
  const accounts = {
    chat: accountOn(fchat),
    toots: { network: 'mastodon', ...mastodon.credentials, ...QUICK },
    club: { network: 'tinode', ...tinode.credentials, ...QUICK },
    // Its backlog outlasts the test.
    work: { network: 'ryver', ...ryver.credentials, ...QUICK, send_interval: 1 },
  };
  const daemon = startDaemon(makeHome({ credentials: { accounts }, modules: { 'where.js': WHERE } }));
  await daemon.until(
    () => fchat.hasBot(LOBBY) && mastodon.online && tinode.isBotAttached(group) && ryver.online,
  );
  const onFChat = () => fchat.spoken.map(({ text }) => text);
  const onMastodon = () => mastodon.world.posts.map(({ text }) => text);

  fchat.say({ from: 'Ada', text: '!where' });
  mastodon.world.say('ada', '@bot !where');
  alice.say(group, '!where');
  ryver.say('!where');
  const said = () => [...onFChat(), ...onMastodon(), ...alice.texts(group), ...ryver.said(ALICE)];
  await daemon.until(() => said().length === 4);
  expect(said()).toEqual(['chat on fchat', '@ada toots on mastodon', 'club on tinode', 'work on ryver']);

  ryver.say('!flood');
  await daemon.printed('where: queued');
  await tinode.close();
  await daemon.printed(/WARN club:/);
  mastodon.world.say('ada', '@bot !relay');
  mastodon.world.say('ada', '@bot !where');
  await daemon.until(() => onFChat().includes('from mastodon') && onMastodon().length === 2);
  expect(ryver.said(ALICE).length).toBeLessThan(40);
  expect(await daemon.stop()).toBe(0);
});

test('a clean stop keeps what a module has not yet handled, and the next start handles it once', async () => {
  const server = await startTinode();
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club', server.bot.id);
  const home = makeHome({
    credentials: { network: 'tinode', ...server.credentials, ...QUICK },
    bundled: ['echo'],
    modules: {
      'slow.js': `export const commands = {
        stall: { run: () => ${untilFile('never')} },
        note: { args: { text: 'rest' }, run: ({ text }) => text },
      };`,
    },
  });
  let daemon = startDaemon(home);
  await daemon.until(() => server.isBotAttached(group));
  for (const line of ['!stall', '!note one', '!note two', '!echo received']) alice.say(group, line);
  await daemon.until(() => alice.texts(group).length === 1);

  for (const last of ['!note three', '!note four']) {
    expect(await daemon.stop()).toBe(0);
    alice.say(group, last);
    daemon = startDaemon(home);
    await daemon.until(() => alice.texts(group).includes(last.slice(6)));
  }
  expect(alice.texts(group)).toEqual(['received', 'one', 'two', 'three', 'four']);
});

import { expect, test } from '@jest/globals';
import { bulkhead } from '../cli/support.js';
import { startServer as startMastodon } from '../networks/mastodon/setup.js';
import { OPS, ALICE } from '../networks/ryver/organisation.js';
import { startServer as startRyver } from '../networks/ryver/support.js';
import { startServer as startTinode } from '../networks/tinode/support.js';
import { makeHome, startDaemon } from '../support/daemon.js';
import { accountOn, LOBBY, startBot, startServer } from '../support/fchat.js';

const QUICK = { send_interval: 0.002, reconnect: { first: 0.02 } };
const modules = {
  'probe.js': `export const settings = { word: { type: 'string', default: 'none' } };
    export const commands = {
      boss: { role: 'admin', run: () => 'Yes, boss.' },
      self: { run: async (_, msg, bot) => 'I am ' + JSON.stringify(await bot.self()) + '.' },
      word: { run: (_, msg, bot) => bot.settings.word },
      env: { args: { name: 'string' }, run: ({ name }) => process.env[name] ?? 'unset' },
    };`,
};

test('admins, prefix and rooms change on the same link, and a mistake keeps them', async () => {
  const { home, server, daemon, ask } = await startBot({ modules, server: { rooms: ['Garden'] } });
  expect(await ask('!boss')).toContain('Only admins');
  const account = accountOn(server, { admins: ['Ada'], prefix: '?', rooms: ['Garden', 'Nowhere'] });
  home.write('credentials.json', JSON.stringify(account));
  await daemon.printed('Could not join the room "Nowhere"');
  expect([server.hasBot('Garden'), server.hasBot(LOBBY)]).toEqual([true, false]);
  expect(await ask('?boss')).toBe('Yes, boss.');
  expect(await ask('?boss', { from: 'Admin' })).toContain('Only admins');
  expect((await bulkhead(home, ['status'])).stdout).toMatch(
    /Garden +fchat +joined\nNowhere +fchat +refused: .*26/,
  );

  home.write('credentials.json', JSON.stringify({ ...account, admins: [], romos: [] }));
  await daemon.printed(/The old credentials stay. .*"romos" is not a known key/);
  expect(await ask('?boss')).toBe('Yes, boss.');
  expect(server.logins).toBe(1);
});

test('a saved .env reaches settings, modules and logins, and only the account concerned connects', async () => {
  const { home, server, daemon, ask } = await startBot({ modules });
  const other = await startServer();
  const save = (accounts: object) => home.write('credentials.json', JSON.stringify({ accounts }));
  const fchat = accountOn(server);
  const second = accountOn(other, { password: '${SECOND}' });

  // The files come in the wrong order: each names a variable that is not yet set.
  home.write('settings.json', JSON.stringify({ modules: { probe: { settings: { word: '${WORD}' } } } }));
  save({ fchat, second });
  await daemon.printed(/The old credentials stay. .*SECOND/);
  other.site.account.password = 'first-password';
  home.write('.env', 'WORD=tea\nGONE=soon\nSECOND=first-password');
  await daemon.until(() => other.hasBot(LOBBY));
  await daemon.printed('probe: Reloaded.');
  expect([await ask('!word'), await ask('!env GONE'), await ask('!env SECOND')]).toEqual([
    'tea',
    'soon',
    'unset',
  ]);

  other.site.account.password = 'second-password';
  home.write('.env', 'WORD=tea\nSECOND=second-password');
  await daemon.until(() => other.logins === 2);
  expect([await ask('!env GONE'), await ask('!env SECOND')]).toEqual(['unset', 'unset']);

  home.write('.env', 'WORD="coffee\nSECOND=second-password');
  await daemon.printed(/The old variables stay. .*no closing quote/);
  expect(await ask('!env WORD')).toBe('tea');

  // While the credentials cannot be read, a new password is not known to be one.
  home.write('credentials.json', '{');
  home.write('.env', 'WORD=tea\nSECOND=third-password');
  await daemon.printed('The old credentials stay', 2);
  expect(await ask('!env SECOND')).toBe('unset');

  save({ fchat });
  await daemon.until(() => !other.hasBot());
  expect([server.logins, other.logins]).toEqual([1, 2]);
  expect(home.read('logs/bot.log')).not.toMatch(/(first|second|third)-password/);
});

test('Mastodon, Tinode and Ryver take new admins and prefixes, report their rooms, and remember a ban', async () => {
  const [mastodon, tinode, ryver] = await Promise.all([startMastodon(), startTinode(), startRyver()]);
  const alice = tinode.person('Alice');
  const [garden, kitchen] = ['Garden', 'Kitchen'].map((name) => alice.createGroup(name, tinode.bot.id));
  const accounts = (extra: (admin: string) => object) => ({
    toots: { network: 'mastodon', ...mastodon.credentials, ...QUICK, ...extra('ada') },
    club: { network: 'tinode', ...tinode.credentials, ...QUICK, ...extra(alice.id) },
    work: { network: 'ryver', ...ryver.credentials, ...QUICK, ...extra('alice') },
  });
  const home = makeHome({ credentials: { accounts: accounts(() => ({})) }, modules });
  const daemon = startDaemon(home);
  await daemon.until(() => mastodon.online && tinode.isBotAttached(kitchen!) && ryver.joined.has(OPS.jid));
  await daemon.printed('Connected.', 3);

  const changed = accounts((admin) => ({ admins: [admin], prefix: '?' }));
  home.write('credentials.json', JSON.stringify({ accounts: changed }));
  await daemon.printed("The account's new values apply.", 3);
  mastodon.world.say('ada', '@bot ?boss');
  alice.say(garden!, '?boss');
  ryver.say('?boss');
  const toots = () => mastodon.world.posts.map(({ text }) => text);
  const said = () => [...toots(), ...alice.texts(garden!), ...ryver.said(ALICE)];
  await daemon.until(() => said().filter((text) => text.endsWith('Yes, boss.')).length === 3);
  expect(daemon.output.split('Connected.')).toHaveLength(4);
  mastodon.world.say('ada', '@bot ?self');
  alice.say(garden!, '?self');
  ryver.say('?self');
  const selves = () => said().flatMap((text) => /I am .*"id":"(.*?)"/.exec(text)?.[1] ?? []);
  await daemon.until(() => selves().length === 3);
  expect(selves()).toEqual(['bot', tinode.bot.id, ryver.credentials.username]);

  alice.kick(kitchen!, tinode.bot.id);
  ryver.org.notJoined.add(OPS.jid);
  ryver.push({ type: 'event', topic: '/api/ryver_info/changed', data: [] });
  for (const heard of [toots, () => alice.texts(tinode.bot.id), () => ryver.said(ALICE)])
    await daemon.until(() => ['Kitchen', OPS.name].every((room) => heard().join().includes(`room ${room}.`)));
  expect(mastodon.world.posts.at(-1)).toMatchObject({ visibility: 'direct' });
  const { stdout } = await bulkhead(home, ['status']);
  expect(stdout).toMatch(
    /Garden .* club +joined\nKitchen .* club +refused: .*\n.* work +joined\n.* work +refused/,
  );

  await daemon.stop();
  tinode.bot.suspended = true;
  mastodon.intercept(/verify_credentials/, () => ({
    status: 403,
    json: { error: 'Your login is disabled' },
  }));
  ryver.password = 'withdrawn';
  expect((await bulkhead(home, ['run'])).status).toBe(78);
  // Without servers, an account that tried to connect would wait and not stop.
  await Promise.all([mastodon.close(), tinode.close(), ryver.close()]);
  expect((await bulkhead(home, ['run'])).status).toBe(78);
});

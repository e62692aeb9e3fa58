import { expect, test } from '@jest/globals';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadCredentials } from '../../src/config/index.js';
import { startServer } from '../networks/tinode/support.js';
import { makeHome, startDaemon } from '../support/daemon.js';
import { credentialsFrom, homeWith, problemsOf } from './support.js';

const SERVER = { web_host: 'http://127.0.0.1:1', api_key: 'key-of-the-server' };
const BOT = { name: 'lantern', scheme: 'basic', secret: 'lantern:pass:word' };
const LOGIN = { url: SERVER.web_host, api_key: SERVER.api_key };

const fileWith = (server: object, ...bots: object[]) => ({
  server: { ...SERVER, ...server },
  bots: (bots.length > 0 ? bots : [{}]).map((bot) => ({ ...BOT, ...bot })),
});
const credentialsOf = (file: object) => credentialsFrom(file).accounts.map(({ credentials }) => credentials);

test('each bot becomes an account, by password, token or cookie file', () => {
  const home = homeWith(
    'credentials.json',
    fileWith(
      {},
      { admins: ['usrAda'], prefix: '/' },
      { name: 'old', scheme: undefined, schema: 'token', secret: '${TOKEN}' },
      { name: 'baked', scheme: 'cookie', secret: '.tn-cookie' },
    ),
  );
  writeFileSync(join(home, '.tn-cookie'), '{ "scheme": "token", "secret": "from-the-cookie" }');
  const { accounts, secrets, warnings } = loadCredentials(home, { TOKEN: 'from-a-variable' });
  expect(accounts.map(({ name, network, credentials }) => [name, network.name, credentials])).toEqual([
    ['lantern', 'tinode', { ...LOGIN, username: 'lantern', password: 'pass:word' }],
    ['old', 'tinode', { ...LOGIN, token: 'from-a-variable' }],
    ['baked', 'tinode', { ...LOGIN, cookie_file: '.tn-cookie', token: 'from-the-cookie' }],
  ]);
  expect(accounts[0]).toMatchObject({ admins: ['usrAda'], prefix: ['/'] });
  expect(secrets).toEqual([SERVER.api_key, 'pass:word', 'from-a-variable', 'from-the-cookie']);
  expect(warnings).toBeUndefined();
});

test('the plugin keys become each account\'s "plugin"', () => {
  const bots = [{ auto_subscribe_new_user: true }, { name: 'other', secret: 'other:secret' }];
  expect(credentialsOf(fileWith({ enable_plugin: true, listen: 'localhost:40052' }, ...bots))).toMatchObject([
    { plugin: { listen: 'localhost:40052', open_chats: true } },
    { plugin: { listen: 'localhost:40052', open_chats: false } },
  ]);
  expect(credentialsOf(fileWith({ enable_plugin: true }))).toMatchObject([
    { plugin: { listen: '127.0.0.1:40051' } },
  ]);
  expect(credentialsOf(fileWith({ enable_plugin: false, listen: 'x' }))[0]).not.toHaveProperty('plugin');
});

test.each([
  [{ web_host: 'localhost:6061' }, 'http://localhost:6061'],
  [{ web_host: 'chat.example', ssl: true }, 'https://chat.example'],
  [{ web_host: undefined, host: 'localhost:16060' }, 'http://localhost:6060'],
])('with %j the address is %s', (server, url) => {
  expect(credentialsOf(fileWith(server))).toMatchObject([{ url }]);
});

test('any name gives a valid account name, wherever the bot stands in the list', () => {
  const bots = [undefined, 'Tea bot', '茶', '花'].map((name, index) => ({
    name,
    secret: `bot${index}:secret`,
  }));
  const namesOf = (list: object[]) => credentialsFrom(fileWith({}, ...list)).accounts.map(({ name }) => name);
  expect(namesOf(bots).join(' ')).toMatch(/^chatbot Tea-bot-\w{6} bot-\w{6} bot-\w{6}$/);
  expect(namesOf(bots.toReversed())).toEqual(namesOf(bots).toReversed());
  expect(namesOf([{ name: 'caf\u00e9' }])).toEqual(namesOf([{ name: 'cafe\u0301' }]));
});

const OTHER = { name: 'other', secret: 'other:secret' };

test.each<[object, RegExp]>([
  [fileWith({ api_key: undefined }), /line 2: "server.api_key" is missing.*administrator.*karuha\/config.py/],
  [{ bots: [BOT] }, /"server.api_key" is missing/],
  [{ server: SERVER }, /"bots" is missing/],
  [{ server: SERVER, bots: [] }, /"bots" must not be empty/],
  [fileWith({ web_host: 'ftp://chat.example' }, {}, OTHER), /line 3: "server.web_host" must be an address/],
  [fileWith({ web_host: undefined, host: 'chat.example:16060' }), /"server.web_host" is missing/],
  [fileWith({ web_host: 'http://chat.example', ssl: true }), /"server.web_host" would send the login unenc/],
  [fileWith({ enable_plugin: true, listen: '40051' }), /line 6: "server.listen" must be a host and a port/],
  [fileWith({}, { scheme: undefined }), /"bots\[0\].scheme" is missing/],
  [fileWith({}, { scheme: 'anonymous' }), /"bots\[0\].scheme" must be one of "basic", "token", "cookie"/],
  [fileWith({}, { secret: 'pass-word' }), /line 10: "bots\[0\].secret" must be NAME:PASSWORD/],
  [fileWith({}, { scheme: 'cookie' }), /line 10: "bots\[0\].secret" names no file/],
  [fileWith({}, { admins: 'usrAda' }), /"bots\[0\].admins" must be a list/],
  [fileWith({}, {}, { secret: OTHER.secret }), /"bots\[1\]" has the same name as another account/],
  [fileWith({}, {}, { name: 'other' }), /"bots\[1\]" is the same login as "lantern"/],
  [fileWith({ enable_plugin: true }, { auto_subscribe_new_user: true }, { name: 'other' }), /same login/],
])("mistake %# is reported once, under Karuha's own key", (file, problem) => {
  const problems = problemsOf(() => credentialsFrom(file));
  expect(problems).toEqual([expect.stringMatching(problem)]);
  expect(problems[0]).not.toMatch(/pass.word/);
});

test('the daemon runs on the file as Karuha saves it, with one warning for the unused keys', async () => {
  const server = await startServer();
  const { url, api_key, username, password } = server.credentials;
  const credentials = {
    log_level: 'INFO',
    server: {
      ...{ host: 'localhost:16060', web_host: `${url}/`, api_key, ssl: false, ssl_host: null },
      ...{ enable_plugin: false, listen: '0.0.0.0:40051', connect_mode: 'grpc', timeout: 5, retry: 5 },
    },
    bots: [{ ...BOT, secret: `${username}:${password}`, auto_login: true, auto_subscribe_new_user: false }],
  };
  const alice = server.person('Alice');
  const group = alice.createGroup('Garden club', server.bot.id);
  const daemon = startDaemon(makeHome({ credentials, bundled: ['echo'] }));
  await daemon.until(() => server.isBotAttached(group));
  alice.say(group, '!echo hello');
  await daemon.until(() => alice.messages(group).some(({ content }) => content === 'hello'));
  expect(daemon.stderr.match(/WARN.*/g)).toEqual([
    expect.stringContaining(
      ': log_level, server.host, server.ssl_host, server.connect_mode, server.timeout, server.retry, bots[0].auto_login.',
    ),
  ]);
});

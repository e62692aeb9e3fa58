import { expect, test } from '@jest/globals';
import { loadCredentials } from '../../../src/config/index.js';
import { problemsOf } from '../../config/support.js';
import { makeHome, startDaemon } from '../../support/daemon.js';
import { startServer } from './support.js';

const FILE = 'data/.tn-cookie';

function homeWithCookie(cookie: object | string, keys = {}) {
  const account = { network: 'tinode', url: 'http://127.0.0.1:1', api_key: 'the-key', cookie_file: FILE };
  const home = makeHome({ bundled: ['echo'], credentials: { ...account, ...keys } });
  home.write(FILE, typeof cookie === 'string' ? cookie : JSON.stringify(cookie));
  return home;
}

test.each(['token', 'basic'])(
  'the daemon logs in with a %s cookie, and leaves the file as it is',
  async (schema) => {
    const server = await startServer();
    const { url, api_key, username, password } = server.credentials;
    const secret = schema === 'token' ? server.world.issueToken(server.bot) : `${username}:${password}`;
    const cookie = JSON.stringify({ schema, secret, expires: '2999-01-01T00:00:00Z' });
    const alice = server.person('Alice');
    const group = alice.createGroup('Garden club', server.bot.id);
    const home = homeWithCookie(cookie, { url, api_key });
    const daemon = startDaemon(home);
    await daemon.until(() => server.isBotAttached(group));
    alice.say(group, '!echo biscuit');
    await daemon.until(() => alice.texts(group).includes('biscuit'));
    expect(server.sent('login').map(({ scheme }) => scheme)).toEqual([schema]);
    expect(home.read(FILE)).toBe(cookie);
  },
);

test('a cookie that the server refuses is named as the cause', async () => {
  const { url, api_key } = (await startServer()).credentials;
  const daemon = startDaemon(homeWithCookie({ schema: 'token', secret: 'c2hvcnQ=' }, { url, api_key }));
  expect(await daemon.exited).not.toBe(0);
  expect(daemon.output).toContain('Tinode refused the login in "cookie_file"');
});

test.each([
  [{ schema: 'token', secret: 'dG9rZW4=' }, 'dG9rZW4='],
  [{ schema: 'basic', secret: 'lantern:with:colons' }, 'with:colons'],
  [{ scheme: 'token', secret: 'dG9rZW4=' }, 'dG9rZW4='],
  [{ scheme: 'basic', secret: 'lantern:with:colons' }, 'with:colons'],
])('the secret in %j is kept from logs and modules', (cookie, secret) => {
  expect(loadCredentials(homeWithCookie(cookie).path, {}).secrets).toEqual(['the-key', secret]);
});

test.each([
  ['a missing file', {}, { cookie_file: 'hunter2' }, /^credentials.json.*"cookie_file" names no file/],
  ['a second way to log in', {}, { token: 'hunter2' }, /"cookie_file" cannot stand beside/],
  ['broken JSON', '{"schema": "token", "secret": hunter2}', {}, /tn-cookie.*is not valid JSON/],
  ['another schema', { schema: 'rest', secret: 'hunter2' }, {}, /tn-cookie.*"schema" must be one of/],
  ['no scheme', { secret: 'hunter2' }, {}, /tn-cookie.*"scheme" is missing/],
  ['no secret', { schema: 'token' }, {}, /tn-cookie.*"secret" is missing/],
  ['a password alone', { schema: 'basic', secret: 'hunter2' }, {}, /"secret" must be NAME:PASSWORD/],
])('%s is refused, and not quoted', (_why, cookie, keys, explanation) => {
  const problems = problemsOf(() => loadCredentials(homeWithCookie(cookie, keys).path, {}));
  expect(problems).toEqual([expect.stringMatching(explanation)]);
  expect(problems[0]).not.toContain('hunter2');
});

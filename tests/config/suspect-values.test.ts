import { describe, expect, test } from '@jest/globals';
import dotenv from 'dotenv';
import fc from 'fast-check';
import { parseEnvFile } from '../../src/config/env-file.js';
import { loadEnvironment } from '../../src/config/index.js';
import { comparableAcct } from '../../src/networks/mastodon/ids.js';
import { credentialsFrom, FCHAT, homeWith, MASTODON, problemsOf, settingsFrom } from './support.js';

const TINODE = { network: 'tinode', url: 'http://127.0.0.1:1', api_key: 'key', token: 'token' };
const RYVER = { network: 'ryver', url: 'http://127.0.0.1:1', token: 'token' };
const IRC = { network: 'irc', url: 'irc://127.0.0.1:1', nick: 'dice' };
const ROOM = 'adh-0123456789abcdef0123';

describe('ids', () => {
  test.each([
    [MASTODON, '@ada@far.example', 'ada@far.example'],
    [MASTODON, '@ada', 'ada'],
    [RYVER, '@alice', 'alice'],
    [FCHAT, '[user]Ada Wren[/user]', 'Ada Wren'],
    [FCHAT, 'https://www.f-list.net/c/ada%20wren/', 'ada wren'],
    [FCHAT, 'Ada Wren', 'Ada Wren'],
    [TINODE, 'usrAb-dEf_hIjK', 'usrAb-dEf_hIjK'],
  ])('an admin is read as pasted: %#', (account, written, id) => {
    const { accounts, warnings } = credentialsFrom({ ...account, admins: [written] });
    expect([accounts[0]!.admins, warnings]).toEqual([[id], undefined]);
  });

  test.each([
    [FCHAT, 'Ada, Bo', /several ids in one/],
    [MASTODON, 'ada; bo', /several ids in one/],
    [TINODE, 'usrAbCdEfGhIjK,usrKjIhGfEdCbA', /several ids in one/],
    [RYVER, 'alice,bob', /several ids in one/],
    [FCHAT, '@Ada', /is no character's name/],
    [MASTODON, 'https://far.example/@ada', /is no account/],
    [MASTODON, 'Ada Wren', /is no account/],
    [TINODE, 'ada', /starts with "usr"/],
    [TINODE, 'grpAbCdEfGhIjK', /starts with "usr"/],
    [IRC, 'Ada;Bo', /several ids in one/],
    [IRC, '+Ada', /is no account's name/],
    [IRC, '<Ada>', /is no account's name/],
    [RYVER, 'alice@acme.example', /is no username/],
  ])(
    'an admin who can match nobody is named, and gives nobody else the role: %#',
    (account, written, text) => {
      const { accounts, warnings } = credentialsFrom({ ...account, admins: [written] });
      expect(accounts[0]!.admins).toEqual([written]);
      expect(warnings).toEqual([expect.stringMatching(`line \\d+: "admins\\[0\\]" .*${text.source}`)]);
    },
  );

  test("a Mastodon admin may have the instance's own domain, and no other", () => {
    const compared = ['Ada', 'ada@Home.example', 'ada@far.example'].map((acct) =>
      comparableAcct(acct, 'https://home.example'),
    );
    expect(compared).toEqual(['ada', 'ada', 'ada@far.example']);
  });

  test('on IRC, several admins or rooms in one entry are refused or named', () => {
    const refused = [{ admins: ['Ada, Bo'] }, { admins: ['@Ada'] }, { rooms: ['#a,#b'] }, { rooms: ['tea'] }];
    for (const keys of refused)
      expect(problemsOf(() => credentialsFrom({ ...IRC, ...keys }))).toEqual([
        expect.stringContaining('[0]" '),
      ]);
    const { warnings } = credentialsFrom({ ...IRC, rooms: ['#a #b', '#c;#d', '##tea', '#tea key#1'] });
    expect(warnings!.map((warning) => /rooms\[(\d)\]/.exec(warning)![1])).toEqual(['0', '1']);
  });

  test('a pasted link stands for its room, and what is not one room is named', () => {
    const link = `[session=The [18+] Inn, upstairs]${ROOM}[/session]`;
    const good = [link, '[channel]Story Driven LFRP[/channel]', 'Sci-fi'];
    const bad = ['#Frontpage', ROOM.slice(4), `${ROOM}, Frontpage`, link + link];
    const { accounts, warnings } = credentialsFrom({ ...FCHAT, rooms: [...good, ...bad] });
    expect(accounts[0]!.credentials).toMatchObject({ rooms: [ROOM, 'Story Driven LFRP', 'Sci-fi', ...bad] });
    expect(warnings!.map((warning) => /rooms\[(\d)\]/.exec(warning)![1])).toEqual(['3', '4', '5', '6']);
    expect(settingsFrom({ chats: { [link]: {}, '#irc': {} } }).warnings).toEqual([
      expect.stringContaining(`Write "${ROOM}"`),
    ]);
  });
});

describe('text', () => {
  const withPassword = (password: string) => credentialsFrom({ ...FCHAT, password }, { pw: 'a\tb' });

  test.each([
    ['$FCHAT_PASSWORD', /looks like a variable/],
    ['$pw', /looks like a variable/],
    ['%FCHAT_PASSWORD%', /looks like a variable/],
    ['{{ FCHAT_PASSWORD }}', /looks like a variable/],
    ['${FCHAT_PASSWORD:-x}', /looks like a variable/],
    ['xy${pw}', /looks like a variable/],
    ['pa\tss', /control character/],
    ['pa\nss', /control character/],
    ['hunter2 ', /space at one end/],
    ['"hunter2"', /ends with a quote/],
  ])('the password %j is kept, and named without being quoted', (password, text) => {
    const { accounts, warnings } = withPassword(password);
    expect(accounts[0]!.credentials).toMatchObject({ password });
    expect(warnings).toEqual([expect.stringMatching(`line 3: "password" .*${text.source}`)]);
    expect(warnings![0]).not.toContain(password);
  });

  test.each(['$ecret123', '100%sure%', 'two words', 'back\\slash', "it's"])(
    '%j is a password',
    (password) => {
      expect(withPassword(password).warnings).toBeUndefined();
    },
  );

  test("a secret from a variable is judged too, and so are modules' settings", () => {
    expect(withPassword('${pw}').warnings).toEqual([expect.stringMatching(/variable pw\) holds a control/)]);
    const settings = { key: '$WEATHER_KEY', path: 'C:\temp', greeting: 'Hi ${name}!\nWelcome', price: '$5' };
    expect(settingsFrom({ modules: { a: { settings } } }).warnings).toEqual([
      expect.stringMatching(/settings.key" looks like a variable/),
      expect.stringMatching(/settings.path" has a backslash/),
    ]);
  });
});

describe('durations', () => {
  test('take units wherever the files take seconds', () => {
    const reconnect = { first: '30s', max: '5m', give_up_after: '${LIMIT}' };
    const { accounts } = credentialsFrom({ ...FCHAT, send_interval: '1.5s', reconnect }, { LIMIT: '2 days' });
    expect(accounts[0]).toMatchObject({
      send_interval: 1.5,
      reconnect: { first: 30, max: 300, give_up_after: 172_800 },
    });
    const loaded = settingsFrom({
      loop_guard: { within: '3s', pause: '1h30m' },
      module_defaults: { timeout: '5m' },
      modules: { slow: { timeout: '8h20m' } },
    });
    expect(loaded.warnings).toBeUndefined();
    expect(loaded.settings).toMatchObject({
      loop_guard: { within: 3, pause: 5400 },
      module_defaults: { timeout: 300 },
      modules: { slow: { timeout: 30_000 } },
    });
  });

  test('name the unit when they are refused, and keep their limits', () => {
    const modules = { a: { timeout: '5 moons' }, b: { timeout: '30d' }, c: { memory_mb: '5m' } };
    expect(problemsOf(() => settingsFrom({ modules }))).toEqual([
      expect.stringMatching(/a.timeout" must be a number of seconds, or a duration such as "5m"/),
      expect.stringMatching(/b.timeout" is in seconds, and must be at most/),
      expect.stringMatching(/c.memory_mb" must be a number/),
    ]);
    expect(problemsOf(() => credentialsFrom({ ...FCHAT, send_interval: '0.5s' }))).toHaveLength(1);
  });

  test('that look like milliseconds are kept, and named', () => {
    const modules = { a: { timeout: 30_000 }, b: { timeout: 3600 }, c: { timeout: 120 } };
    const { settings, warnings } = settingsFrom({ modules });
    expect(settings.modules.a!.timeout).toBe(30_000);
    expect(warnings).toEqual([
      expect.stringMatching(/a.timeout" is in seconds, so it means 8h20m.* write 30;/),
    ]);
    const reconnect = { max: 60_000, give_up_after: 432_000 };
    expect(credentialsFrom({ ...FCHAT, send_interval: 1100, reconnect }).warnings).toEqual([
      expect.stringContaining('"send_interval" is in seconds'),
      expect.stringContaining('"reconnect.max" is in seconds'),
    ]);
  });
});

describe('.env', () => {
  const load = (text: string) => loadEnvironment(homeWith('.env', text));

  test.each([
    ["PW='it's#1'", /"PW" has a quote inside it/],
    ["PW='it'#1'", /"PW" has a quote inside it/],
    ['PW="hunter2" too', /"PW" has a quote inside it/],
    ['PW="hunter\\"2"', /"PW" keeps the backslash/],
    ['PW=${OTHER}', /"PW" names another variable/],
    ['PATH=hunter2', /"PATH" has no effect/],
  ])('%s is named, and the file is still read', (line, text) => {
    const { env, warnings } = load(`BOT_A=1\n${line}\n`);
    expect(env.BOT_A).toBe('1');
    expect(warnings).toEqual([expect.stringMatching(`line 2: ${text.source}`)]);
    expect(warnings![0]).not.toMatch(/hunter|it's/);
  });

  test.each([
    [`PW="it's#1"`, "it's#1"],
    ["PW='it's'", "it's"],
    ["PW='x' # it is 'mine'", 'x'],
    ["PW='${OTHER}'", '${OTHER}'],
    ['PW="a\\nb"', 'a\nb'],
    ['PW="a\\"\nb"', 'a\\"\nb'],
    ['PW: x', 'x'],
  ])('%j is read without a word', (text, value) => {
    const { env, warnings } = load(text);
    expect([env.PW, warnings]).toEqual([value, undefined]);
  });

  test('a value is read as it was meant, or its line is named', () => {
    const secret = fc.string({ unit: fc.constantFrom(...'ab1#=\'"`'), minLength: 1, maxLength: 6 });
    const property = fc.property(secret, fc.constantFrom(...'\'"`'), (meant, quote) => {
      const text = `PW=${quote}${meant}${quote}\nNEXT=1`;
      const { values, faults, warnings } = parseEnvFile(text);
      expect(values).toEqual(dotenv.parse(text));
      expect([...faults, ...warnings].length > 0).toBe(values.PW !== meant);
    });
    fc.assert(property, { seed: 18, numRuns: 2000 });
  });
});

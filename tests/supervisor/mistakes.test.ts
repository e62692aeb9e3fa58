import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { createServer, type AddressInfo } from 'node:net';
import { DaemonProcess } from '../support/daemon-process.js';
import { FChatBot } from '../support/fchat-bot.js';

const API = `import { all, any, command, direct, keyword, mention, network, not, regex, sender, when } from 'bulkhead-bot';`;

/** Each of these loads. Module → its source, and all that is said of it: as faults by `check`, and as notes. */
const DOUBTFUL: Record<string, [source: string, faults: string[], notes: string[]]> = {
  names: [
    `export const commands = { '!roll': { run }, a: { aliases: ['/b', '?c', '?'], subcommands: { '!d': { run } } }, '+1': { run } };`,
    ['Name it "roll"', 'Name it "b"', 'Name it "c"', 'Name it "d"'],
    [],
  ],
  uncalled: [
    `export const rules = [when(keyword, run), when(all(direct, not(regex)), run), when(any(direct, 'hi'), run),
       when(network('irk'), run), when(regex('^hi$'), run), when(sender, run), when(all(mention, network('irc')), run)];
     export const predicate = all, handler = run, on = ['typing'];`,
    [
      '"predicate": "all" is not called',
      '"rules[0]": "keyword" is not called',
      '"rules[1]": "regex" is not called',
      '"rules[2]": "any" takes only predicates',
      '"rules[3]": There is no network "irk". Did you mean "irc"?',
      '"rules[4]": "regex" is given a string',
      '"rules[5]": "sender" is not called',
    ],
    [],
  ],
  frames: [
    `export const on = ['messages', 'JOIN', 'MSG', '001', 'plugin.topic', 'pri', 'dm'], predicate = () => false, handler = run;`,
    ['Did you mean the kind "message"?'],
    ['Did you mean the code "PRI"?', '"dm", which is no kind'],
  ],
  never: [
    `export const jobs = { a: { cron: '0 0 30 2 *', run }, leap: { cron: '0 0 29 2 *', run }, b: { every: 99, timezone: 'UTC', run } };
     export const on = ['message'];`,
    ['"jobs.a.cron" names a time that never comes'],
    ['"jobs.b.timezone" does nothing', 'Its "on" does nothing'],
  ],
  near: [
    `export const stop = run, job = { daily: { cron: '0 9 * * *', run() {} } }, ping = command({ run() {} }),
       rule = when(direct, () => {}), hooks = { 'POST /x'() {} }, onStart = () => {}, limit = { timeout: 5 }, texts = 1;
const settings = { size: 'integer' };`,
    [],
    [
      'near.js:4:1: "settings" is not exported',
      '"texts" is ignored',
      '"hooks" does nothing. Name it "routes"',
      '"job" does nothing. Bulkhead reads jobs only',
      '"limit" does nothing. Did you mean "limits"?',
      '"onStart" does nothing. Did you mean "start"?',
      '"ping" does nothing. Bulkhead reads commands only',
      '"rule" does nothing. Bulkhead reads rules only',
    ],
  ],
  sound: [
    `export const pong = command({ run }), parts = { pong }, commands = { ...parts };
     export const step = run, date = () => 1, text = 'x', state = {}, roles = ['a'], config = { url: 'x' }, helper = () => 1;
     const help = 'a', start = 1; export const used = \`\${help} // \${start}\`;`,
    [],
    [],
  ],
};

/** A command's code → the remedy in the log. */
const THROWING: Record<string, string> = {
  'bold("x")': `add "import { bold } from 'bulkhead-bot';"`,
  'path.join("x")': `add "import path from 'node:path';"`,
  'localStorage.x': 'runs in Node',
  nothing: 'nothing is not defined\n',
  'msg.author.name': 'A message has no "author". Use "sender".',
  'msg.replyTo.id': 'Write "replyTo?.id".',
  'msg.send("x")': 'use msg.reply(text)',
  'bot.store': '"bot" is a parameter',
};

let bot: FChatBot;

beforeAll(async () => {
  const commands = Object.keys(THROWING).map((code, index) => `t${index}: { run: (args, msg) => ${code} },`);
  bot = await FChatBot.launch({
    settings: { prefix: ['!', '?'], flood_guard: { enabled: false } },
    modules: {
      ...Object.fromEntries(
        Object.entries(DOUBTFUL).map(([name, [source]]) => [
          `${name}.js`,
          `${API} const run = () => {};\n${source}`,
        ]),
      ),
      'weather/weather.js': '',
      'throwing.js': `export const commands = {\n${commands.join('\n')}\n};`,
      'values.js': `export const commands = {
          four: { run: () => 4 }, list: { run: () => ['a'] }, late: { run: () => 'Got ' + Promise.resolve(1) },
          quiet: { run: () => false }, itself: { run: (args, msg) => msg.reply('itself') },
          hello: { run: async (args, msg, bot) => 'Hello ' + (await bot.ask(msg, 'Name?')) },
        };
        export const predicate = (msg) => msg.text === 'object', handler = () => ({ text: 'x' });
        export const jobs = { greet: { run: () => 'Good morning' } };
        export const start = (bot) => bot.schedule('greet', new Date());`,
    },
  });
  await bot.present();
});

afterAll(() => bot.close());

const linesOf = (output: string, name: string) =>
  output.split('\n').filter((line) => line.includes(`modules/${name}.js`));
const containing = (texts: string[]) => texts.map((text) => expect.stringContaining(text));

test('check fails on what can never run and notes what is doubtful; the daemon warns of both and loads the module', async () => {
  const check = new DaemonProcess(bot.home, { args: ['check'] });
  expect(await check.exited).toBe(78);
  expect(check.stdout).toContain('note  modules/weather/weather.js is not loaded');
  for (const [name, [, faults, notes]] of Object.entries(DOUBTFUL)) {
    expect(linesOf(check.stderr, name)).toEqual(containing(faults));
    expect(linesOf(check.stdout, name)).toEqual(containing(notes));
    expect(check.stdout).toMatch(new RegExp(`${faults.length > 0 ? 'FAIL' : 'ok'} +module ${name}`));
    await bot.daemon.printed(`${name}: Loaded.`);
    expect(linesOf(bot.daemon.output, name)).toHaveLength(faults.length + notes.length);
  }
});

test('a returned value that goes nowhere is warned of once, with what to return', async () => {
  for (const text of ['!four', '!four', '!list', '!quiet', 'object', 'object']) bot.say(text);
  expect(await bot.ask('!itself')).toBe('itself');
  await bot.ask('!late');
  expect(await bot.ask('!hello')).toBe('Name?');
  await bot.ask('Ada');
  await bot.daemon.printed('.text');
  await bot.daemon.printed('The job "greet" returned');
  const warnings = bot.daemon.output.match(/(?<=WARN +values: ).*/g)!;
  expect(warnings.sort()).toEqual([
    expect.stringMatching(/^!?four returned a number.*String\(value\)/),
    expect.stringMatching(/^!?late returned .*\[object Promise\].*await/),
    expect.stringMatching(/^!?list returned a list.*join/),
    expect.stringMatching(/^The handler returned an object/),
    expect.stringMatching(/^The job "greet" returned text.*bot\.send/),
    expect.stringMatching(/^modules\/values.js:4:\d+: .*\.text/),
  ]);
});

test.each(Object.entries(THROWING).map(([code, remedy], index) => [code, remedy, index] as const))(
  'the error from %s has the right remedy',
  async (_code, remedy, index) => {
    await bot.ask(`!t${index}`);
    const line = await bot.daemon.until(() => new RegExp(`t${index} failed.*\n`).exec(bot.daemon.output));
    expect(line[0]).toContain(remedy);
  },
);

test('the commonest errors in loading and in predicates have their remedy', async () => {
  const probe = createServer();
  await new Promise<void>((resolve) => probe.listen(0, '127.0.0.1', resolve));
  const { port } = probe.address() as AddressInfo;
  await new Promise((resolve) => probe.close(resolve));
  const server = `import { createServer } from 'node:http'; createServer().listen(${port}, '127.0.0.1'); export const start = () => {};`;
  for (const [name, source] of Object.entries({
    server,
    unimported: 'export const commands = { a: command({ run() {} }) };',
    mixed: 'export const on = []; module.exports = {};',
    called: `${API} export const rules = [when(mention(), () => {})];`,
    nosy: `export const predicate = (msg) => msg.sender.name === 'Zoe', handler = () => {};`,
  }))
    bot.home.write(`modules/${name}.js`, source);
  await bot.daemon.printed('server: Loaded.');
  bot.home.write('modules/server.js', `${server}\n`);
  await bot.daemon.printed(/EADDRINUSE.*open it in "start" and close it in "stop"/);
  await bot.daemon.printed(
    /unimported.js:1:.*command is not defined\. .*import { command } from 'bulkhead-bot'/,
  );
  await bot.daemon.printed(/mixed.js.*cannot use "module.exports" as well/);
  await bot.daemon.printed(/called.js.*without brackets/);
  await bot.restart();
  await bot.daemon.printed(/nosy.js:1:.*Not every frame has a "sender".*export const on = \['message'\]/);
});

// The built daemon with the bundled modules, and scripted people, on a real server.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../../../src/util/package.js';
import { afterTest, makeHome, startDaemon } from '../../../support/daemon.js';
import { waitFor } from '../../../support/wait.js';
import { Person } from './person.js';

const BUNDLED = readdirSync(join(packageRoot, 'modules'))
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.slice(0, -3));

/** `!do CODE` runs CODE with `bot` and `msg`, and prints what comes of it. Every frame is printed too. */
const PROBE = `
  import * as api from 'bulkhead-bot';
  const AsyncFunction = (async () => {}).constructor;
  const print = (bot, label, value) => bot.log.info(label + ' ' + JSON.stringify(value ?? null));
  export const predicate = () => true;
  export const handler = ({ code, kind, sender, chat, text, json }, bot) =>
    print(bot, 'FRAME', { code, kind, from: sender?.id, chat: chat?.id, text, json });
  export const commands = {
    do: api.command({
      args: { code: 'rest' },
      run({ code }, msg, bot) {
        new AsyncFunction('bot', 'msg', 'api', 'return ' + code)(bot, msg, api).then(
          (value) => print(bot, 'RESULT', value),
          ({ message, status }) => print(bot, 'RESULT', { error: message, status }),
        );
      },
    }),
    boss: api.command({ role: 'admin', run: () => 'Yes, boss.' }),
    mod: api.command({ role: 'moderator', run: () => 'Yes, moderator.' }),
    quiz: api.command({
      async run(_args, msg, bot) {
        const first = await bot.ask(msg, 'First?');
        const second = await bot.ask(msg, 'Second?');
        return first?.text + ' and ' + second?.text;
      },
    }),
  };`;

export function botHome(credentials: object) {
  return makeHome({
    credentials: { network: 'irc', nick: 'Bot', rooms: ['#tea'], ...credentials },
    settings: { log_level: 'debug', loop_guard: { enabled: false } },
    bundled: BUNDLED,
    modules: { 'probe.js': PROBE },
  });
}

export function startBot(home: ReturnType<typeof botHome>) {
  const daemon = startDaemon(home);
  const printed = (label: string) =>
    [...daemon.output.matchAll(new RegExp(`probe: ${label} (.*)\\n`, 'g'))].map((match) =>
      JSON.parse(match[1]!),
    );
  return Object.assign(daemon, {
    frames: () => printed('FRAME'),
    results: () => printed('RESULT'),
    /** Has that person run code in the probe module, and gives its result. */
    async run(person: Person, target: string, code: string) {
      const before = printed('RESULT').length;
      person.write(`PRIVMSG ${target} :!do ${code}`);
      await daemon.until(() => printed('RESULT').length > before, 90_000);
      return printed('RESULT')[before];
    },
  });
}

export async function arrive(port: number, nick: string, { user = 'guest', rooms = ['#tea'] } = {}) {
  const person = await Person.arrive(port, nick, user);
  afterTest(() => person.destroy());
  await person.send(...rooms.map((room) => `JOIN ${room}`));
  return person;
}

/** Says something, and gives the bot's next `count` lines. */
export async function ask(person: Person, target: string, text: string | Buffer, count = 1) {
  // What the bot has said to the room before may not have reached this person yet.
  await person.send();
  const from = person.lines.length;
  person.write(Buffer.concat([Buffer.from(`PRIVMSG ${target} :`), Buffer.from(text)]));
  await waitFor(
    () => person.heardFrom('Bot', from).length >= count,
    () => `an answer to ${text.toString()} in:\n${person.lines.slice(from).join('\n')}`,
  );
  return person.heardFrom('Bot', from);
}

/** All that the bot says up to and including a line that ends in `end`. */
export async function heardUntil(person: Person, end: string, from = 0, timeout?: number) {
  await waitFor(
    () => person.heardFrom('Bot', from).some((text) => text.endsWith(end)),
    () => `"${end}" in:\n${person.lines.slice(from).join('\n')}`,
    timeout,
  );
  return person.heardFrom('Bot', from);
}

/** Fast enough not to wait for, on a server that has no flood rule. */
export const QUICK = { send_interval: 0.005, reconnect: { first: 0.2, max: 0.5 } };

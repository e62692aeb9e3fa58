// The same modules and the same frames, for both bots.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../src/util/package.js';
import { LOBBY } from '../tests/support/fchat-bot.js';

export type Bot = 'bulkhead' | 'hubot';

/**
 * - `commands`: each module has a command, and the first has `!ping`. `gated` puts a word filter in front of them.
 * - `predicates`: each module tests the text of every frame. `subscribed` adds `on`, and `json` reads `msg.json`.
 */
export type Style = 'commands' | 'gated' | 'predicates' | 'subscribed' | 'json';

export const hasCommands = (style: Style) => style === 'commands' || style === 'gated';

function commandModule(bot: Bot, index: number) {
  const name = index === 0 ? 'ping' : `command${index}`;
  return bot === 'hubot'
    ? `export default (robot) => robot.hear(/^!${name}\\b/i, (res) => res.send('pong'));`
    : `import { command } from 'bulkhead-bot';\nexport const commands = { ${name}: command({ run: () => 'pong' }) };`;
}

/** It answers `!ping` with the number of frames that it has seen, apart from the server's keep-alives. */
function predicateModule(bot: Bot, style: Style) {
  const test =
    bot === 'bulkhead' && style === 'json'
      ? `msg.code === 'MSG' && /^!ping\\b/i.test(msg.json.message)`
      : `/^!ping\\b/i.test(msg.text)`;
  const counting = `let seen = 0;
    const matches = (msg) => (msg.code !== 'PIN' && seen++, ${test});
    const answer = () => { const text = String(seen); seen = 0; return text; };`;
  if (bot === 'hubot')
    return `${counting}\nexport default (robot) => robot.listen(matches, (res) => res.send(answer()));`;
  const on = style === 'subscribed' ? `export const on = ['message'];` : '';
  return `${counting}\nexport { matches as predicate, answer as handler };\n${on}`;
}

const WORD_FILTERS = {
  bulkhead: `export const gate = (msg) => !/badword/i.test(msg.text);`,
  hubot: `export default (robot) => robot.receiveMiddleware(async ({ response }) => !/badword/i.test(response.message.text));`,
};

export function modulesFor(bot: Bot, style: Style, count: number): Record<string, string> {
  const modules = Array.from({ length: count }, (_, index) => [
    `m${index}.mjs`,
    hasCommands(style) ? commandModule(bot, index) : predicateModule(bot, style),
  ]);
  if (style === 'gated') modules.push(['filter.mjs', WORD_FILTERS[bot]]);
  return Object.fromEntries(modules);
}

export function bundledModules(): Record<string, string> {
  const folder = join(packageRoot, 'modules');
  const names = readdirSync(folder).filter((name) => name.endsWith('.ts'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

/** Answers `!spin` by computing for a while. */
export function spinner(bot: Bot, milliseconds: number) {
  const spin = `const end = Date.now() + ${milliseconds}; while (Date.now() < end);`;
  return bot === 'hubot'
    ? `export default (robot) => robot.hear(/^!spin/, () => { ${spin} });`
    : `export const commands = { spin: { run() { ${spin} } } };`;
}

/** Nine presence frames to one room line. A thousand people come, change status and go. */
export function traffic(count: number) {
  return Array.from({ length: count }, (_, index) => {
    const character = `Visitor ${(Math.floor(index / 10) * 3 + (index % 3)) % 1000}`;
    if (index % 10 === 9) {
      return `MSG ${JSON.stringify({ character, message: `Line ${index} of an ordinary evening's talk in the room.`, channel: LOBBY })}`;
    }
    const phase = Math.floor((index % 10) / 3);
    if (phase === 0)
      return `NLN ${JSON.stringify({ identity: character, gender: 'None', status: 'online' })}`;
    if (phase === 1)
      return `STA ${JSON.stringify({ character, status: 'busy', statusmsg: 'Back in a while' })}`;
    return `FLN ${JSON.stringify({ character })}`;
  });
}

// The default pace, against the flood rule that closes the link.
import { expect, test } from '@jest/globals';
import { botHome, heardUntil, startBot } from './bot.js';
import { startWithAccounts } from './inspircd.js';

test('joins, help, CTCP requests, costly commands and a long reply at once do not get the bot thrown off', async () => {
  const { server, ada, login } = await startWithAccounts();
  const rooms = ['#tea', '#a', '#b', '#c', '#d', '#e'];
  const bot = startBot(botHome({ ...login, url: `irc://127.0.0.1:${server.port}`, rooms, admins: ['Ada'] }));
  await ada.sees(/^:Bot!\S+ JOIN :?#tea/);
  await ada.send(...Array.from({ length: 30 }, () => 'PRIVMSG Bot :\x01VERSION\x01'), 'PRIVMSG #tea :!help');
  const work = `Promise.all([
    ...['#a', '#b', '#c'].map((room) => bot.irc.leave(room)),
    ...[1, 2, 3].map(() => bot.irc.whois('Ada')),
    msg.reply(Array.from({ length: 500 }, () => 'line '.repeat(20)).join('\\n')).then((sent) => sent.delivered()),
  ]).then(() => 'done')`;
  expect(await bot.run(ada, '#tea', work.replace(/\s+/g, ' '))).toBe('done');

  const said = await heardUntil(ada, 'too long.]');
  const help = said.filter((text) => !text.startsWith('line') && !text.startsWith('['));
  expect(help.length).toBeLessThanOrEqual(4);
  for (const command of ['!help', '!roll', '!remind', '!seen', '!echo'])
    expect(help.join()).toContain(command);
  expect(said.length - help.length).toBe(11);
  expect(ada.lines.filter((line) => line.includes('VERSION Bulkhead'))).toHaveLength(1);
  expect(bot.output).not.toContain('Lost the connection');
});

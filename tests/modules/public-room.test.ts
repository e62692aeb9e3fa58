// What the bundled modules do for a public room.
import { expect, test } from '@jest/globals';
import { bundled, open } from '../support/kit.js';

const ZOE = { from: 'Zoe' };

test('the ignore list takes names as people type them, expires, and speaks German', async () => {
  const bot = await open(bundled('admin'), { admins: ['Zoe'], chats: { Stube: { language: 'de' } } });
  const german = { ...ZOE, room: 'Stube' };
  for (const from of ['Agent 47', 'Café Cat']) await bot.say('hi', { from });
  await bot.shouldReply('!ignore Agent 47', 'Ignoring Agent 47.', ZOE);
  await bot.shouldReply('!ignore agent 47 1 month', /month/, ZOE);
  await bot.shouldReply(
    '!ignore \u200fCafe\u0301 Cat\u200e 1,5 Stunden',
    /^Ich ignoriere Café Cat für 1 ?\S+ 30/,
    german,
  );
  await bot.shouldReply('!ignore Nobdy 10m', /^Ignoring Nobdy for 10m\. I have not seen that id/, ZOE);
  await bot.restart('1h');
  await bot.shouldReply('!ignored', 'Ignored: Agent 47; Café Cat for another 30m', ZOE);
  await bot.shouldNotReply('!whoami', { from: 'Café Cat' });
  await bot.advance('30m');
  await bot.shouldReply('!whoami', 'Deine ID ist Café Cat', { from: 'Café Cat', room: 'Stube' });
  await bot.shouldReply('!unignore Café Cat', 'Ich ignoriere Café Cat nicht.', german);
  await bot.shouldReply('!unignore agent 47', 'Ich ignoriere agent 47 nicht mehr.', german);
  await bot.shouldReply('!ignored', 'Ich ignoriere niemanden.', german);
});

test("a name that somebody has chosen stands for no other person's id", async () => {
  const bot = await open(bundled('admin'), { admins: ['Zoe'] });
  for (const [id, name] of [
    ['u1', 'Twin'],
    ['u2', 'Twin'],
    ['u3', 'u1'],
    ['u4', 'Ｆｏｘ\u200f'],
  ] as const)
    await bot.say('hi', { from: { id, name } });
  await bot.shouldReply('!ignore Twin', /^Several people/, ZOE);
  await bot.shouldReply('!ignore u1', 'Ignoring Twin (u1).', ZOE);
  await bot.shouldReply('!ignore fox', /\(u4\)\.$/, ZOE);
});

test("no bundled module starts a line with a stranger's command", async () => {
  const bot = await open(bundled('echo'), {
    alongside: ['help', 'dice', 'remind', 'seen', 'admin'].map(bundled),
  });
  const templates = [
    '!echo _',
    '!help _',
    '!help "_"',
    '!roll _',
    '!seen _',
    '!seen "_"',
    '!remind _',
    '!remind "_" x',
  ];
  templates.push(
    '!remind 1s _',
    '!remind list',
    '!remind cancel 1',
    '!remind cancel "_"',
    '!remind 1s _',
    '!whoami _',
  );
  for (const order of ['!disable ping', 'x\n!disable ping', 'x\n\u200f!disable ping', 'Helper: roll']) {
    const from = { id: 'u1', name: order };
    for (const template of templates) await bot.say(template.replace('_', order), { from, room: 'Lobby' });
    await bot.say('!seen u1', { room: 'Lobby' });
    await bot.advance('1s');
  }
  const lines = bot.sent.flatMap(({ text }) => text.split('\n'));
  expect(lines.filter((line) => line.includes('!disable')).length).toBeGreaterThan(20);
  expect(lines.filter((line) => /^[\s\u200f]*(!disable|Helper)/.test(line))).toEqual([]);
  await bot.say('!remind 1s roll the dough', { room: 'Lobby' });
  expect(await bot.advance('1s')).toEqual(['Ada Reminder: roll the dough']);
});

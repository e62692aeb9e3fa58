import { describe, expect, test } from '@jest/globals';
import type { Envelope } from '../../src/protocol/envelope.js';
import { History } from '../../src/routing/history.js';
import { evaluate, EVALUATOR, shared } from '../support/kit.js';

const bot = shared(EVALUATOR, {
  network: 'mastodon',
  mastodon: {
    favourite: (id) => ({ id }),
    boost: () => Promise.reject(Object.assign(new Error('Gone'), { status: 404 })),
    async *timeline() {
      for (const id of ['1', '2', '3']) yield await Promise.resolve({ id });
    },
  },
});
const run = (code: string, room?: string) => evaluate(bot, code, { room });

describe('sending', () => {
  test('a handle tells of delivery, and edits and deletes the message', async () => {
    const ids = await run(`bot.send({ room: 'R' }, 'one').then(async (sent) => {
      await (await sent.edit(api.bold('two'))).delete();
      return (await sent.delivered()).ids;
    })`);
    expect(bot.sent.slice(-4, -1)).toMatchObject([
      { type: 'message', id: ids[0], to: { room: 'R' }, text: 'one' },
      { type: 'edit', id: ids[0], spans: [{ text: 'two', bold: true }] },
      { type: 'delete', id: ids[0] },
    ]);
  });

  test('a stored chat can be written to, and a raw frame is passed on', async () => {
    await run(`bot.store.set('chat', msg.chat)`, 'Attic');
    await run(`void [await bot.send(await bot.store.get('chat'), 'later'), await bot.raw('X', { a: 1 })]`);
    expect(bot.sent.slice(-3, -1)).toMatchObject([
      { to: { room: 'Attic' }, text: 'later' },
      { type: 'raw', code: 'X', json: { a: 1 } },
    ]);
  });

  test.each([
    [`bot.send('Lobby', 'x')`, 'The target must be a msg.chat'],
    [`bot.send(msg.chat, 5)`, 'must be a string or rich text'],
    [`msg.reply(' ')`, 'The message is empty.'],
    [`msg.reply('x', { expires: 'soon' })`, '"expires" must be a number'],
    [`bot.account('work').send({ user: 'Bo' }, 'x')`, 'no account "work". It has: mastodon.'],
    [`bot.ask(msg.chat, 'x')`, 'must be the msg'],
    [`bot.waitFor(msg, () => true)`, 'must be a msg.chat'],
    [`bot.history(msg, 1)`, 'must be a msg.chat'],
    [`bot.tinode.chats()`, 'Check msg.network before using bot.tinode'],
  ])('%s is refused with a reason', (code, message) => expect(run(code)).rejects.toThrow(message));

  test.each([
    `bot.send('nowhere', 'x')`,
    `bot.store.set('k', new Map())`,
    `bot.schedule('j', new Date(), new Map())`,
    `bot.mastodon.boost('1')`,
  ])('a refusal of %s that nothing awaits is logged, and crashes nothing', async (code) => {
    const before = bot.log.length;
    await bot.say(`!do (${code}, new Promise((resolve) => setTimeout(resolve, 20)))`).catch(() => undefined);
    expect(await run('bot.admin.status()')).toMatchObject({ modules: [{ state: 'running', crashes: 0 }] });
    expect(bot.log.slice(before).some(({ level }) => level === 'warn' || level === 'error')).toBe(true);
  });
});

describe("a network's API", () => {
  test('gives plain data, errors with their status, and lists', async () => {
    expect(await run(`bot.mastodon.favourite('7')`)).toEqual({ id: '7' });
    expect(await run(`bot.mastodon.boost('7').catch((error) => [error.message, error.status])`)).toEqual([
      'Gone',
      404,
    ]);
    const list = `(async (ids) => { for await (const { id } of bot.mastodon.timeline('home')) if (ids.push(id) === 2) return ids; })([])`;
    expect(await run(list)).toEqual(['1', '2']);
    await expect(run(`bot.mastodon.favorite('7')`)).rejects.toThrow('Did you mean "favourite"?');
  });
});

describe('history', () => {
  test("gives a chat's latest messages, oldest first, without what was deleted", async () => {
    for (const text of ['one', 'two', 'three'])
      await bot.receive({ kind: 'message', text, id: text, room: 'H' });
    await bot.say('elsewhere', { room: 'Other' });
    await bot.receive({ kind: 'delete', id: 'two', room: 'H' });
    const texts = (count: number) =>
      run(
        `(await bot.history({ ...msg.chat, id: 'H' }, ${count})).map((each) => each.sender.name + ' ' + each.text)`,
      );
    expect(await texts(10)).toEqual(['Ada one', 'Ada three']);
    expect(await texts(1)).toEqual(['Ada three']);
    expect(await texts(0)).toEqual([]);
  });

  const entry = (time: number, text = `${time}`) => ({
    id: `${time}`,
    time,
    sender: { id: 'Ada', name: 'Ada' },
    length: text.length,
    envelope: () => ({ text }) as Envelope,
  });

  test('keeps the 200 latest of a chat by their sender: { id: "Ada", name: "Ada" }, time, in whatever order they came', () => {
    const history = new History();
    for (let n = 0; n < 300; n++) history.add('chat', entry((n * 7) % 300));
    expect(history.latest('chat', Infinity).map(({ text }) => Number(text))).toEqual(
      Array.from({ length: 200 }, (_, n) => 100 + n),
    );
  });

  test('forgets the chats that have been quiet longest when it holds too much', () => {
    const history = new History();
    const long = 'x'.repeat(100_000);
    for (let n = 0; n < 200; n++) {
      history.add(`chat${n}`, entry(n, long));
      history.add('busy', entry(n));
    }
    const kept = Array.from({ length: 200 }, (_, n) => history.latest(`chat${n}`, 1).length);
    expect(kept.join('')).toMatch(/^0{120,}1{60,}$/);
    expect(history.latest('busy', 1000)).toHaveLength(200);
  });
});

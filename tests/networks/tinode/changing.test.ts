// The server answers many requests with success although it did nothing. A call must do its work or throw.
import { describe, expect, test } from '@jest/globals';
import type { Receipt } from '../../../src/protocol/receipt.js';
import { waitFor } from '../../support/wait.js';
import { gardenClub, outgoing } from './support.js';

/** The bot in a group of its own, with Alice in it. */
async function ownGroup(...options: Parameters<typeof gardenClub>) {
  const club = await gardenClub(...options);
  const { server, bot, alice } = club;
  const own: string = await bot.api.createGroup({ public: { fn: 'Shed' }, tags: ['tools'] });
  await bot.api.invite(own, alice.id);
  const topic = server.world.topics.get(own)!;
  const edit = (sent: Receipt[], text: string, edited?: Receipt[]) =>
    bot.send(bot.adapter.composeEdit!(sent, outgoing(own, text), edited));
  const makeOld = (seq: number) =>
    (topic.messages[seq - 1]!.ts = new Date(Date.now() - 601_000).toISOString());
  return { ...club, own, topic, edit, makeOld };
}

describe('deleting', () => {
  test('covers every version and part, and an edit covers the parts that earlier edits added', async () => {
    const { bot, alice, own, topic, edit } = await ownGroup({ limits: { maxMessageSize: 1000 } });
    const sent = await bot.say(own, 'pin 1');
    alice.say(own, 'hers');
    const long = await edit(sent, 'pin 2 '.repeat(200));
    const short = await edit(sent, 'pin 3', long);
    expect(topic.messages.slice(-2)).toMatchObject([
      { content: 'pin 3', head: { replace: ':1' } },
      { content: '…', head: { replace: ':4' } },
    ]);
    await bot.send(bot.adapter.composeDelete!(sent, await edit(sent, 'pin 4', short)));
    expect(topic.messages.map(({ content }) => content)).toEqual(['hers']);
  });

  test('throws for a message that is too old, and then leaves its edit in place', async () => {
    const { bot, own, topic, edit, makeOld } = await ownGroup();
    const sent = await bot.say(own, 'pin 1');
    const edited = await edit(sent, 'pin 2');
    makeOld(1);
    await expect(bot.send(bot.adapter.composeDelete!(sent, edited))).rejects.toThrow(/message 1 .*msgDelAge/);
    expect(topic.messages).toHaveLength(2);
    await expect(bot.api.deleteMessages(own, [1, 2])).rejects.toMatchObject({ status: 403 });
    expect(topic.messages.map(({ seq }) => seq)).toEqual([1]);
  });

  test('takes duplicates, and more messages than the server does at once', async () => {
    const { bot, alice, own, topic } = await ownGroup();
    for (const text of ['a', 'b', 'c']) alice.say(own, text);
    await bot.api.deleteMessages(own, [1, 1, 3]);
    expect(topic.messages.map(({ seq }) => seq)).toEqual([2]);
    topic.seq = 1100;
    await bot.api.deleteMessages(
      own,
      Array.from({ length: 1100 }, (_, index) => index + 1),
    );
    expect(topic.messages).toEqual([]);
  });

  test('a group that the bot does not own throws, and the bot stays in it', async () => {
    const { server, bot, group } = await gardenClub();
    await expect(bot.api.deleteTopic(group)).rejects.toThrow(/does not own/);
    expect(server.isBotMember(group)).toBe(true);
  });
});

test('tags that the server ignores or drops are reported, and tags that are already so are not', async () => {
  const { bot, own } = await ownGroup();
  await bot.api.setTags(own, [' Tools']);
  await expect(bot.api.setTags(own, [])).rejects.toThrow(/has \["tools"\]/);
  await expect(bot.api.setTags(own, ['rakes', 'x'])).rejects.toThrow(/has \["rakes"\]/);
  await expect(bot.api.setTags('me', ['basic:lantern', 'garden'])).rejects.toMatchObject({ status: 304 });
});

test('a "set" throws if any of its parts is refused', async () => {
  const { bot, group: topic } = await gardenClub();
  const changes = { topic, desc: { private: { comment: 'weekly' } }, tags: ['mine'] };
  await expect(bot.api.request('set', changes)).rejects.toMatchObject({ status: 403 });
});

test('the "set" of a "sub" applies to a chat that is attached already', async () => {
  const { bot, group: topic } = await gardenClub();
  await bot.api.request('sub', { topic, set: { desc: { private: { comment: 'weekly' } } } });
  expect((await bot.api.profile(topic)).private).toEqual({ comment: 'weekly' });
});

test('kicking a stranger and inviting somebody who is banned throw', async () => {
  const { server, bot, alice, own } = await ownGroup();
  await bot.api.invite(own, alice.id);
  await bot.api.setPermissions(own, alice.id, 'N');
  await expect(bot.api.invite(own, alice.id)).rejects.toThrow(/is banned/);
  await expect(bot.api.kick(own, server.person('Bob').id)).rejects.toThrow(/not a member/);
});

test('a "get" reads only the given ranges', async () => {
  const { bot, alice, group: topic } = await gardenClub();
  for (let seq = 1; seq <= 9; seq++) alice.say(topic, `m${seq}`);
  const seqs = async (data: object) =>
    (await bot.api.request('get', { topic, what: 'data', data })).data.map(({ seq }: any) => seq);
  const ranges = [{ low: 2 }, { low: 5, hi: 8 }];
  expect(await seqs({ ranges })).toEqual([2, 5, 6, 7]);
  expect(await seqs({ ranges, limit: 2 })).toEqual([6, 7]);
  await expect(seqs({ ranges: [2] })).rejects.toThrow(/"data.ranges.0"/);
});

test('a profile picture outlasts the removal of unused uploads', async () => {
  const { server, bot, own } = await ownGroup();
  const upload = () => bot.api.upload({ name: 'a.png', bytes: Buffer.from('picture') });
  const details = async () => ({ public: { photo: await upload() } });
  await bot.api.setDescription('me', await details());
  await bot.api.setDescription(own, await details());
  await bot.api.createGroup(await details());
  await bot.api.createAccount({ username: 'gnome', password: 'open-sesame', ...(await details()) });
  const pictures = [...server.world.files.keys()];
  await upload();
  server.world.removeUnusedFiles();
  expect([...server.world.files.keys()]).toEqual(pictures);

  await bot.api.setDescription('me', { public: { photo: { ref: 'https://pictures.example/a.png' } } });
  expect(server.requests.findLast(({ code }) => code === 'set')!.extra).toEqual({});
});

test('an account is created with the e-mail address that the server demands', async () => {
  const { server, bot } = await gardenClub();
  server.world.demandsEmail = true;
  const account = { username: 'gnome', password: 'open-sesame' };
  await expect(bot.api.createAccount(account)).rejects.toThrow(/wants "cred" with: email/);
  const cred = [{ meth: 'email', val: 'gnome@example.com' }];
  expect(server.world.users.get(await bot.api.createAccount({ ...account, cred }))).toMatchObject({ cred });
});

test('a channel is created and written to', async () => {
  const { server, bot } = await gardenClub();
  const channel = await bot.api.createChannel({ public: { fn: 'News' } });
  await bot.say(channel, 'First issue');
  await waitFor(() => server.isBotAttached(channel));
  expect(server.world.topics.get(channel)).toMatchObject({
    isChannel: true,
    messages: [{ content: 'First issue' }],
  });
});

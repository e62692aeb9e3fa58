import { expect, test } from '@jest/globals';
import type { Part } from '../../../src/networks/adapter.js';
import { waitFor } from '../../support/wait.js';
import { botOn, gardenClub, startServer } from './support.js';

const ROOT = { bot: { root: true } };

test('history is read past the size of a window, oldest first', async () => {
  const { bot, alice, group } = await gardenClub();
  for (let seq = 1; seq <= 250; seq++) alice.say(group, `m${seq}`);
  alice.deleteMessages(group, 5);
  const seqs = async (range?: object) => (await bot.api.history(group, range)).map(({ seq }: any) => seq);
  expect(await seqs()).toEqual(Array.from({ length: 100 }, (_, index) => 151 + index));
  expect(await seqs({ limit: 1000 })).toHaveLength(249);
  expect(await seqs({ since: 3, before: 7 })).toEqual([3, 4, 6]);
  expect(await bot.api.message(group, 4)).toMatchObject({ from: alice.id, text: 'm4' });
  expect(await bot.api.message(group, 5)).toBeUndefined();
});

test('profiles, members, chats, tags and credentials are read, and a profile opens no chat', async () => {
  const cred = [{ meth: 'email', val: 'lantern@example.com', done: true }];
  const { server, bot, alice, group } = await gardenClub({ bot: { cred } });
  const bob = server.person('Bob', { trusted: { staff: true } });
  expect(await bot.api.profile(bob.id)).toMatchObject({ id: bob.id, name: 'Bob', trusted: { staff: true } });
  expect(await bot.api.profile()).toMatchObject({ id: bot.id, name: 'Lantern' });
  await expect(bot.api.profile('usrNobody')).rejects.toMatchObject({ status: 404 });
  expect(await bot.api.members(group)).toMatchObject([
    { id: alice.id, name: 'Alice', acs: { mode: 'JRWPASDO' } },
    { id: bot.id },
  ]);
  expect(await bot.api.chats()).toMatchObject([{ id: group, name: 'Garden club' }]);
  expect(await bot.api.tags()).toEqual(['basic:lantern']);
  expect(await bot.api.credentials()).toEqual(cred);
  const found = await Promise.all(['bob', 'nobody', 'alice'].map((login) => bot.api.find(`basic:${login}`)));
  expect(found).toMatchObject([[{ id: bob.id }], [], [{ id: alice.id }]]);
});

test('a group is created, described, moderated and deleted', async () => {
  const { server, bot, alice } = await gardenClub();
  const group = await bot.api.createGroup({ public: { fn: 'Shed' }, tags: ['tools'] });
  const topic = server.world.topics.get(group)!;
  await bot.api.invite(group, alice.id);
  await bot.api.setDescription(group, { public: { note: 'Spades' } });
  expect(topic.public).toEqual({ fn: 'Shed', note: 'Spades' });
  expect(await bot.api.tags(group)).toEqual(['tools']);
  await bot.api.setTags(group, ['rakes']);
  expect(topic.tags).toEqual(['rakes']);

  const seq = alice.say(group, 'spam');
  expect((await bot.hears('spam')).chat!.name).toBe('Shed');
  await bot.api.deleteMessages(group, [seq]);
  expect(topic.messages).toEqual([]);
  await bot.api.setPermissions(group, alice.id, 'JRP');
  expect(() => alice.say(group, 'more')).toThrow(/403/);
  await bot.api.kick(group, alice.id);
  expect(topic.members.has(alice.id)).toBe(false);
  await bot.api.deleteTopic(group);
  expect(server.world.topics.has(group)).toBe(false);
});

test('a module may leave a group and join it again, and what was said in between is not answered', async () => {
  const { server, bot, alice, group } = await gardenClub();
  await bot.api.leave(group);
  await expect(bot.say(group, 'hello')).rejects.toThrow(/not in/);
  expect(server.isBotMember(group)).toBe(false);
  alice.say(group, 'between');
  await bot.api.join(group);
  alice.say(group, 'after');
  await bot.hears('after');
  expect(bot.texts()).toEqual(['after']);
});

test("accounts are created and deleted, and the new one's password never waits in the outbox", async () => {
  const { server, bot } = await gardenClub(ROOT);
  const queued: Part[] = [];
  const api: any = bot.adapter.api({ send: (_lane, parts) => (queued.push(...parts), bot.send(parts)) });
  const account = { username: 'puppet', password: 'strings-attached', public: { fn: 'Puppet' } };
  const id = await api.createAccount(account);
  expect(server.world.users.get(id)).toMatchObject({ login: 'puppet', password: 'strings-attached' });
  expect(queued).toHaveLength(1);
  expect(JSON.stringify(queued)).not.toContain(server.sent('acc')[0].secret);
  await expect(api.createAccount(account)).rejects.toMatchObject({ status: 409 });
  await api.deleteAccount(id);
  expect(server.world.users.has(id)).toBe(false);
});

test('a root account sends as another user, and stays itself in the same chats', async () => {
  const { server, bot, alice, group } = await gardenClub(ROOT);
  const puppets = [server.person('Punch'), server.person('Judy')];
  for (const { id } of puppets) await bot.api.sendAs(id, group, 'for a puppet');
  expect(await bot.api.sendAs(puppets[1]!.id, alice.id, 'in private')).toEqual([1]);
  await bot.say(group, 'as itself');
  expect(alice.messages(group).map(({ from }) => from)).toEqual([...puppets.map(({ id }) => id), bot.id]);
  alice.say(puppets[1]!.id, 'not for the bot');
  alice.say(group, 'end');
  await bot.hears('end');
  expect(bot.texts()).toEqual(['end']);
  await waitFor(() => server.connections === 2);
});

test('any other account is told that it needs root', async () => {
  const { bot, alice, group } = await gardenClub();
  await expect(bot.api.sendAs(alice.id, group, 'hello')).rejects.toThrow(/root account/);
});

test('all ten client messages can be sent, and their answers come back whole', async () => {
  const { server, bot, alice, group: topic } = await gardenClub();
  const status = async (code: string, json: object) => (await bot.api.request(code, json)).ctrl.code;
  const secret = Buffer.from('newcomer:open-sesame').toString('base64');
  expect(await status('hi', { ver: '0.25', lang: 'nb' })).toBe(201);
  expect(await status('acc', { user: 'new', scheme: 'basic', secret })).toBe(201);
  await expect(status('login', { scheme: 'basic', secret })).rejects.toThrow(/already authenticated/);
  expect(await status('pub', { topic, content: 'one', noecho: true })).toBe(202);
  expect(await status('set', { topic, desc: { private: { comment: 'weekly' } } })).toBe(200);
  expect(await bot.api.request('note', { topic, what: 'kp' })).toEqual({});
  const whole = {
    meta: { desc: { private: { comment: 'weekly' } }, sub: [{}, {}] },
    data: [{ content: 'one' }],
  };
  expect(await bot.api.request('get', { topic, what: 'desc sub data' })).toMatchObject(whole);
  expect(await bot.api.request('sub', { topic, get: { what: 'desc sub data' } })).toMatchObject(whole);
  expect(await status('del', { topic, what: 'msg', delseq: [{ low: 1 }] })).toBe(200);
  expect(await status('leave', { topic })).toBe(200);
  expect(server.sent('note')).toEqual([{ topic, what: 'kp' }]);
  alice.say(topic, 'to a detached bot');
  await bot.hears('to a detached bot');
});

test.each([
  ['history', ['Garden club'], /"chat".*chat\.id/],
  ['history', ['grpA', { limit: 1001 }], /"range.limit".*1000/],
  ['setPermissions', ['grpA', 'usrB', 'mute'], /"mode".*JRWPASDO/],
  ['setDescription', ['me', { fn: 'Lantern' }], /"details".*fn/],
  ['deleteAccount', [], /"user"/],
  ['upload', [{ name: 'a', bytes: 'text' }], /"file.bytes"/],
  ['build', [{ children: [5] }], /"tree.children.0"/],
  ['request', ['shout', {}], /"code".*pub/],
  ['request', ['pub', 'text'], /"json"/],
])('%s(%j) is refused with the reason', async (name, args, message) => {
  const { bot } = await gardenClub();
  await expect(bot.api[name](...args)).rejects.toThrow(message);
});

test('without a link, reading fails clearly and Drafty still works', async () => {
  const { api } = botOn(await startServer());
  await expect(api.chats()).rejects.toThrow(/not connected/);
  const children = [{ type: 'HT', data: { val: 'beans' }, children: ['#beans'] }];
  expect(await api.parse(await api.build({ children }))).toEqual({ children, attachments: [] });
});

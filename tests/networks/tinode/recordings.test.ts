// The client against the very frames that a real server sent.
import { expect, test } from '@jest/globals';
import { waitFor } from '../../support/wait.js';
import { CASTS, recording, toBot } from './recorded.js';
import { botOn, startServer } from './support.js';
import type { Request } from './server/request.js';

/** Answers a request with recorded frames, changing nothing but their id. */
function answer(request: Request, frames: any[]) {
  for (const frame of frames) {
    const [code, body] = Object.entries<any>(frame)[0]!;
    request.peer.send({ [code]: body.id ? { ...body, id: request.body.id } : body });
  }
  return true;
}

const answersTo = (number: string, id: string) =>
  toBot(number).filter((frame) => (frame.ctrl ?? frame.meta)?.id === id);

/** The bot, in the chat in which a recording begins. */
async function stage(number: string, cast = CASTS[number]!) {
  const server = await startServer({ bot: { id: cast.bot } });
  const alice = server.person('Alice', { id: cast.alice });
  server.world.groupIds.push(cast.group!);
  if (cast.group) alice.createGroup('Garden club', cast.bot);
  else alice.join(cast.bot);
  const bot = botOn(server);
  const link = await bot.connect();
  const topic = cast.group ?? cast.alice;
  await bot.follows(topic);
  /** Plays frames, and waits until the bot has dealt with them. */
  async function play(frames: any[]) {
    for (const frame of frames) server.push(frame);
    await bot.api.tags();
  }
  return { server, bot, link, topic, play };
}

test('it greets and logs in with the recorded frames, and keeps the token untouched', async () => {
  const server = await startServer({ bot: { id: 'usrihNcoEDZ-FQ', login: 'lantern01' } });
  server.intercept = (request) => {
    Object.assign(request.peer, { greeted: true, user: server.bot });
    const id = { hi: 'b2', login: 'b4' }[request.code];
    return id !== undefined && answer(request, answersTo('01', id));
  };
  const bot = botOn(server);
  await bot.connect();
  await bot.connect();
  const recorded = recording('01').find(({ frame }) => frame.login?.id === 'b4')!.frame.login;
  expect(server.sent('hi')[0].ver).toBe('0.25');
  expect(server.sent('login')).toMatchObject([
    { scheme: 'basic', secret: recorded.secret },
    { scheme: 'token', secret: answersTo('01', 'b4')[0].ctrl.params.token },
  ]);
});

test('it attaches to the chats in the recorded list', async () => {
  const server = await startServer();
  const list = answersTo('05', 'b3').filter(({ meta }) => meta?.sub);
  server.intercept = (request) => request.body.what === 'sub' && answer(request, list);
  await botOn(server).connect();
  await waitFor(() => server.sent('sub').length === 3);
  expect(server.sent('sub').map(({ topic }) => topic)).toEqual(['me', 'grp0kul60KWa4Q', 'usrucSpuDqPAkk']);
});

test('it puts the recorded history in order', async () => {
  const { server, bot, play } = await stage('14');
  const history = toBot('14', 'data');
  server.intercept = (request) => {
    if (request.body.what !== 'data') return false;
    const { since, before } = request.body.data;
    const window = history.filter(({ data }) => data.seq >= since && data.seq < before);
    return answer(request, [...window, ...answersTo('14', window.length > 0 ? 'b5' : 'b7')]);
  };
  await play(history.filter(({ data }) => data.seq === 131));
  await bot.hears('m131');
  const seqs = [...new Set(history.map(({ data }) => data.seq))].sort((a, b) => a - b);
  expect(seqs.length).toBeGreaterThanOrEqual(130);
  expect(bot.ofKind('message').map(({ json }: any) => json.seq)).toEqual(seqs);
});

test('it reads recorded Drafty, odd content too, and leaves the frame as it came', async () => {
  const { bot, topic, play } = await stage('09');
  const frames = toBot('09');
  await play(frames);
  await waitFor(() => bot.texts().length === frames.length);
  expect(bot.ofKind('message').map(({ text, mentioned }) => [text, mentioned])).toEqual([
    ['plain bold italic gone code https://example.com/a #beans\nsecond line', false],
    [frames[1].data.content.txt, false],
    ['👍🏽 @Lantern /ping', true],
    ['hi @lantern', true],
    ['no mime head', false],
    ['', false],
    ['', false],
  ]);
  const { data } = frames[0];
  expect(bot.ofKind('message')[0]).toMatchObject({
    code: 'data',
    time: Date.parse(data.ts),
    id: `${topic}:1`,
  });
  expect(bot.ofKind('message').map(({ json, raw }) => [json, raw])).toEqual(
    frames.map((frame) => [frame.data, JSON.stringify(frame)]),
  );
  expect((await bot.api.parse(frames[1].data.content)).children[1]).toEqual({
    type: 'ST',
    children: ['bold'],
  });
});

test('it cuts the recorded quote, with the command and the mention in it', async () => {
  const { bot, topic, play } = await stage('10');
  await bot.say(topic, '/help lists commands');
  await play(toBot('10', 'data'));
  await bot.hears('to nothing');
  expect(bot.ofKind('message')).toMatchObject([
    { text: 'thank you', mentioned: false, replyTo: { id: `${topic}:1`, toBot: true } },
    { text: 'to nothing', replyTo: { toBot: false } },
  ]);
});

test("it takes the author's recorded edit and ignores the forged one", async () => {
  const { server, bot, topic, play } = await stage('11');
  await play(toBot('11', 'data'));
  await waitFor(() => server.sent('note').some(({ seq }) => seq === 5));
  expect(bot.texts()).toEqual(['/rol 2d6']);
  expect(bot.ofKind('edit')).toMatchObject([{ id: `${topic}:1`, text: '/roll 2d6' }]);
});

test('it reports the recorded deletion', async () => {
  const cast = { bot: 'usrLantern', alice: 'usrhWOCJss7EEc', group: 'grpHXuIIVFKvGo' };
  const { bot, topic, play } = await stage('12', cast);
  await play(toBot('12', 'pres'));
  expect(bot.ofKind('delete').map(({ id }) => id)).toEqual([`${topic}:2`, `${topic}:3`]);
});

test('it reports recorded typing, attached or not', async () => {
  const { bot, topic, play } = await stage('13');
  await play(toBot('13', 'info'));
  const typing = { code: 'info', sender: { id: topic, name: 'Alice' }, chat: { id: topic, direct: true } };
  expect(bot.ofKind('typing')).toMatchObject([typing, typing]);
});

test('it stays out after the recorded kick', async () => {
  const { server, bot, topic, play } = await stage('18');
  server.world.topics.get(topic)!.members.delete(bot.id);
  await play(toBot('18').filter(({ ctrl }) => ctrl?.params?.unsub));
  await expect(bot.say(topic, 'kicked?')).rejects.toThrow(/not in/);
  expect(server.sent('pub')).toEqual([]);
});

test('it does not hear what it said on behalf of another', async () => {
  const { bot, topic, play } = await stage('21');
  const [spoken] = toBot('21', 'data');
  await play([spoken, { data: { topic, from: spoken.data.from, seq: 2, content: 'their own' } }]);
  await bot.hears('their own');
  expect(bot.texts()).toEqual(['their own']);
});

test('it takes the recorded press of a button as its label', async () => {
  const { bot, topic, play } = await stage('23');
  await bot.say(topic, 'Water today?', { choices: ['Yes', 'No'] });
  await play(toBot('23', 'data'));
  expect(await bot.hears('Yes')).toMatchObject({
    attachments: [],
    replyTo: { id: `${topic}:1`, toBot: true },
  });
});

test.each([
  ['25', 'server shutdown'],
  ['03', 'evicted'],
])('the 205 of recording %s ends the link', async (number, text) => {
  const { server, link } = await stage('13');
  server.push(toBot(number).find(({ ctrl }) => ctrl?.code === 205));
  expect((await link.ended).message).toContain(text);
});

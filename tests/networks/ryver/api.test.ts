import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FatalError } from '../../../src/util/errors.js';
import { waitFor } from '../../support/wait.js';
import { sample } from './operations.js';
import { GENERAL, OPS } from './organisation.js';
import { results } from './server-rest.js';
import { collect, connected, prepare } from './support.js';

const forum = { forum: 'General' };

describe("pyryver's defects", () => {
  test('any value arrives whole in a filter and in a path', async () => {
    const { api, server } = await prepare();
    server.onRequest = () => results([]);
    const check = async (value: string) => {
      const quoted = `'${value.replaceAll("'", "''")}'`;
      await collect(api.records.query('users', { filter: "a eq '?' and b eq ?", values: [value] }));
      expect(server.requests.at(-1)!.query).toEqual({ $filter: `a eq '?' and b eq ${quoted}` });
      await api.topics.react(40, value);
      expect(server.requests.at(-1)).toMatchObject({ path: `posts(40)/React(reaction=${quoted})` });
    };
    const values = fc
      .string({ unit: fc.constantFrom(...`'&+#?%/\\.$) é😀`), minLength: 1 })
      .filter((text) => text.trim() !== '');
    await fc.assert(fc.asyncProperty(values, check), {
      seed: 7,
      numRuns: 30,
      examples: [["O'Neil & Co+ #1"], ["it's?"], ['/../../users']],
    });
  });

  test('tags clear, checklists take records and are not erased by adding nothing, and uploads are deleted', async () => {
    const { api, server } = await prepare();
    server.onRequest = () => results([]);
    await api.tasks.edit(60, { tags: [] });
    await api.checklists.add(60, []);
    await api.checklists.set(60, [sample('task')]);
    await api.tasks.setDue(60, '2030-01-02T03:04:05.678Z');
    await api.storage.delete(sample('storage'));
    await collect(api.boards.tasks(50));
    expect(server.requests).toMatchObject([
      { body: { tags: [] } },
      { body: { subTasks: { results: [{ id: 60 }] } } },
      { body: { dueDate: '2030-01-02T03:04:05+0000' } },
      { method: 'DELETE', path: 'files(71)' },
      { query: { $filter: '(parent eq null)' } },
    ]);
  });

  test("changing only a message's attachment keeps its text", async () => {
    const { api, server } = await connected();
    const [key] = await api.messages.send(forum, 'a *star*', { attachment: sample('link') });
    await api.messages.edit(forum, key, { attachment: sample('file') });
    expect(server.said()).toEqual(['a \\*star\\*\n\n[a.png](https://files.example/blob/a.png)']);
  });

  test('a message that never turns up fails at the deadline', async () => {
    const { api, server, clock } = await prepare();
    const failure = api.messages.react(forum, '00000000000000000999', 'x').catch((error: unknown) => error);
    for (let pause = 0; pause < 10; pause++) {
      await waitFor(() => clock.nextDelay() === 500);
      await clock.advance(500);
    }
    expect(await failure).toMatchObject({ status: 404 });
    expect(server.requestsFor('Chat.React')).toHaveLength(11);
  });
});

test.each([{ d: { results: { id: 5 } } }, { d: { id: 5 } }, { id: 5 }])(
  'reads the envelope %j',
  async (body) => {
    const { api, server } = await prepare();
    server.onRequest = () => ({ body });
    expect(await api.tasks.get(5)).toEqual({ id: 5 });
  },
);

test('a failure gives its status and reason, whatever the body', async () => {
  const { api, server } = await prepare();
  server.onRequest = () => ({ status: 400, body: { error: { details: [{ message: 'No subject' }] } } });
  await expect(api.tasks.get(5)).rejects.toMatchObject({
    status: 400,
    message: expect.stringContaining('No subject'),
  });
  server.onRequest = () => ({ status: 502, body: '<html>' });
  await expect(api.tasks.get(5)).rejects.toMatchObject({ status: 502 });
  server.onRequest = () => ({ body: '<html>' });
  await expect(api.tasks.get(5)).rejects.toThrow('not JSON');
});

test('a 401 stops the account only if the credentials themselves are refused', async () => {
  const { api, server, link } = await connected();
  server.onRequest = ({ path }) => (path === 'tasks(5)' ? { status: 401 } : undefined);
  await expect(api.tasks.get(5)).rejects.toMatchObject({ status: 401 });
  expect(link.signal.aborted).toBe(false);
  server.password = 'changed';
  await expect(api.tasks.get(5)).rejects.toThrow(FatalError);
  expect(await link.ended).toBeInstanceOf(FatalError);
});

test('a rate limit is waited out, unless it is long', async () => {
  const { api, server, clock } = await prepare();
  server.onRequest = () =>
    server.requests.length === 1 ? { status: 429, headers: { 'Retry-After': '7' } } : results({ id: 5 });
  const task = api.tasks.get(5);
  await waitFor(() => clock.nextDelay() === 7000);
  await clock.advance(7000);
  expect(await task).toEqual({ id: 5 });

  server.onRequest = () => ({ status: 429, headers: { 'Retry-After': '600' } });
  await expect(api.tasks.get(5)).rejects.toThrow('Try again in 600 s');
  await expect(api.tasks.get(6)).rejects.toMatchObject({ status: 429 });
  expect(server.requests).toHaveLength(3);
});

test('a list is fetched as it is read, and ends even if the server ignores $skip', async () => {
  const { api, server } = await prepare();
  server.onRequest = () => results([{ id: 1 }, { id: 2 }]);
  await api.notifications.list().next();
  expect(server.requests).toHaveLength(1);
  expect(await collect(api.notifications.list())).toHaveLength(2);
});

test('fields left out of a profile or of tabs keep their present value', async () => {
  const { api, server } = await connected();
  server.org.users[1] = { ...server.org.users[1]!, aboutMe: 'Changed since' };
  server.org.workrooms = [{ ...OPS, tabs: ['chat'] }];
  await api.users.setProfile('alice', { displayName: 'Al' });
  expect(server.requests.at(-1)!.body.aboutMe).toBe('Changed since');
  await api.groups.changeSettings({ team: 'ops' }, { tasksTab: true });
  expect(server.requests.at(-1)!.body).toEqual({ tabs: ['chat', 'task'] });
});

test('whatever posts goes through the sender, and its strings are inert', async () => {
  const { adapter, server } = await connected();
  server.requests.length = 0;
  const queued: string[] = [];
  const api: any = adapter.api({
    send(_lane, parts) {
      queued.push(JSON.stringify(parts));
      return Promise.resolve([{}]);
    },
  });
  await api.messages.send(GENERAL, '@here');
  await api.messages.edit(GENERAL, '1', { text: '@here' });
  await api.topics.create(GENERAL, { subject: '@here', body: '@here' });
  await api.replies.create(40, '@here');
  await api.tasks.create(50, { subject: '@here', body: '@here', checklist: ['@here'] });
  await api.comments.create(60, '@here');
  expect(server.requests).toEqual([]);
  expect(queued).toHaveLength(6);
  expect(queued.join()).not.toContain('@here');
});

test('a wrong argument is explained, and nothing is sent', async () => {
  const { api, server } = await connected();
  server.requests.length = 0;
  const mistakes: [() => unknown, string][] = [
    [() => api.tasks.delete('60)/Task.Archive('), 'whole number'],
    [() => api.records.get('../users', 1), 'one word'],
    [() => api.tasks.edit(60, { title: 'x' }), 'no option "title" here. It takes: subject'],
    [() => api.tasks.setDue(60, '2030-01-02T03:04'), 'with an offset'],
    [() => api.checklists.set(60), 'must be an array'],
    [() => api.groups.delete({ user: 'alice' }), 'a forum or a team'],
    [() => api.groups.join(10), '{ forum }'],
    [() => api.messages.get(forum, 101), 'lose digits'],
    [() => api.messages.send(forum, ' '), 'empty'],
    [() => api.messages.edit(forum, '1', { text: 'x'.repeat(3901) }), 'must fit in one message'],
    [() => api.messages.surrounding(forum, '1', { before: 26 }).next(), '0 to 25'],
    [() => api.records.list('users', { filter: 'a eq ?' }), 'one value for each'],
    [() => api.records.list('users', { limit: -1 }).next(), 'whole numbers'],
    [() => api.storage.download({ url: 'nowhere' }), 'starts with https://'],
  ];
  for (const [call, advice] of mistakes) await expect(Promise.resolve().then(call)).rejects.toThrow(advice);
  expect(server.requests).toEqual([]);
});

import { setImmediate as nextTurn } from 'node:timers/promises';
import { asRecord, asString } from '../../util/json.js';
import { readContent } from '../content.js';
import { checked } from './arguments.js';
import type { Composer, Payload } from './compose.js';
import type { Connection } from './connection.js';
import { buildDrafty } from './drafty/build.js';
import { parseDrafty } from './drafty/parse.js';
import type { Files } from './files.js';
import { basicSecret } from './login.js';
import type { TinodeAnswer, TinodeMeta, TinodeRange, TinodeSubscription } from './protocol.js';
import type { TinodeApi } from './public-types.js';
import { perform } from './requests.js';
import { MAX_PAGE_MESSAGES, type Body } from './session.js';
import { listChatsInFull, readProfile } from './subscriptions.js';

/** What the API needs of the adapter, for one module. */
export interface ApiHost {
  composer: Composer;
  files: Files;
  /** Throws while no link is up. */
  connection(): Connection;
  /** Sends in the module's turn. */
  send(payloads: Payload[]): Promise<TinodeAnswer[]>;
  /** Sends in the module's turn what must not be written to disk. */
  sendSecret(payload: Payload): Promise<TinodeAnswer>;
}

type Named = TinodeSubscription & { id: string; name: string };

export function createApi(host: ApiHost): TinodeApi {
  return { ...readingApi(host), ...changingApi(host), ...contentApi(host) };
}

type ReadingApi = Pick<
  TinodeApi,
  'history' | 'message' | 'profile' | 'members' | 'chats' | 'tags' | 'credentials' | 'find'
>;

function readingApi(host: ApiHost): ReadingApi {
  const get = async (topic: string, what: string): Promise<TinodeMeta> =>
    (await perform(host.connection(), { code: 'get', json: { topic, what } })).meta ?? { topic };

  const named = (id: string, details: TinodeSubscription = {}): Named => ({
    ...details,
    id,
    name: host.connection().scope.names.learn(id, details),
  });
  const listed = ({ sub = [] }: TinodeMeta): Named[] =>
    sub.map((entry) => named(entry.user ?? entry.topic ?? '', entry));

  async function read(topic: string, range: TinodeRange): ReturnType<TinodeApi['history']> {
    const { chats, reader, scope } = host.connection();
    await chats.attached(checked('chat', topic));
    const messages = [];
    for (const message of await scope.session.read(topic, {
      ...range,
      limit: range.limit ?? MAX_PAGE_MESSAGES,
    })) {
      messages.push({ ...message, text: reader.contentOf(message).text });
      // Parsing a thousand long messages without a break would block the event loop.
      await nextTurn();
    }
    return messages;
  }

  return {
    history: async (topic, range) => read(topic, checked('range', range)),
    message: async (topic, seq) => (await read(topic, { since: checked('seq', seq), before: seq + 1 }))[0],
    async profile(id = 'me') {
      const { me, session } = host.connection().scope;
      const topic = id === me.id ? 'me' : checked('topic', id);
      return named(topic === 'me' ? me.id : topic, await readProfile(session, topic));
    },
    members: async (topic) => listed(await get(checked('chat', topic), 'sub')),
    chats: async () => listed({ topic: 'me', sub: await listChatsInFull(host.connection().scope.session) }),
    tags: async (topic = 'me') => (await get(checked('topic', topic), 'tags')).tags ?? [],
    credentials: async () => (await get('me', 'cred')).cred ?? [],
    find: async (query) => listed(await host.connection().find(checked('query', query))),
  };
}

type ContentApi = Pick<TinodeApi, 'upload' | 'download' | 'parse' | 'build'>;

function contentApi(host: ApiHost): ContentApi {
  return {
    upload: async (file) => ({
      ref: await host.files.upload(checked('file', file), host.connection().scope.session.link),
    }),
    async download(file, options) {
      const url = checked('url', typeof file === 'string' ? file : asRecord(file).url);
      return host.files.download(url, options?.anyOrigin === true, host.connection().scope.session.link);
    },
    parse: (content) => Promise.resolve(parseDrafty(content)),
    build: (tree) => Promise.resolve().then(() => buildDrafty(checked('tree', tree))),
  };
}

function changingApi(host: ApiHost): Omit<TinodeApi, keyof ReadingApi | keyof ContentApi> {
  async function request(code: string, json: Body, extra?: unknown): Promise<TinodeAnswer> {
    const payload = host.composer.raw(code, json, extra);
    if (code === 'get' && !payload.extra?.obo) return perform(host.connection(), payload);
    if (code === 'acc' || code === 'login') return host.sendSecret(payload);
    return (await host.send([payload]))[0]!;
  }
  const change = async (code: string, json: Body): Promise<void> => void (await request(code, json));

  /** The server takes the topic `new` as a request for a group, and `nch` as one for a channel. */
  async function create(topic: 'new' | 'nch', details: unknown): Promise<string> {
    const { tags, ...desc } = checked('group', details);
    return asString((await request('sub', { topic, set: { desc, tags } })).ctrl?.topic);
  }

  return {
    request,
    setDescription: async (topic, details) =>
      change('set', { topic: checked('topic', topic), desc: checked('details', details) }),
    setTags: async (topic, tags) =>
      change('set', { topic: checked('topic', topic), tags: checked('tags', tags) }),
    setPermissions: async (topic, user, mode) =>
      change('set', {
        topic: checked('chat', topic),
        sub: { user: checked('user', user), mode: checked('mode', mode) },
      }),
    invite: async (topic, user) =>
      change('set', { topic: checked('chat', topic), sub: { user: checked('user', user) } }),
    kick: async (topic, user) =>
      change('del', { topic: checked('chat', topic), what: 'sub', user: checked('user', user) }),
    join: async (topic) => change('sub', { topic: checked('chat', topic) }),
    leave: async (topic) => change('leave', { topic: checked('chat', topic), unsub: true }),
    createGroup: (details) => create('new', details),
    createChannel: (details) => create('nch', details),
    async deleteTopic(topic) {
      // For any member but the owner, the server would answer 200 and only end the membership.
      const json = { topic: checked('chat', topic), what: 'topic', hard: true };
      await host.send([{ code: 'del', json, ownerOnly: true }]);
    },
    async deleteMessages(topic, seqs) {
      await host.send(host.composer.deletion(checked('chat', topic), checked('seqs', seqs)));
    },
    async createAccount(account) {
      const { username, password, tags, cred, ...desc } = checked('account', account);
      const secret = basicSecret(username, password);
      const { ctrl } = await request('acc', { user: 'new', scheme: 'basic', secret, desc, tags, cred });
      return asString(ctrl?.params?.user);
    },
    deleteAccount: async (user) => change('del', { what: 'user', user: checked('user', user), hard: true }),
    async sendAs(user, topic, content) {
      const extra = { obo: checked('user', user) };
      const payloads = host.composer.message({
        target: { room: checked('chat', topic) },
        ...readContent(content),
      });
      const answers = await host.send(payloads.map((payload) => ({ ...payload, extra })));
      return answers.map(({ ctrl }) => Number(ctrl?.params?.seq));
    },
  };
}

import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord, isRecord } from '../../util/json.js';
import type { Caller, Part } from '../adapter.js';
import { readContent } from '../content.js';
import { readAcct, type Addressing } from './addressing.js';
import type { Client } from './client.js';
import { composeEdit, composePost, composeRequest } from './compose.js';
import type { Account, Status } from './entities.js';
import { replyAddressing } from './frames.js';
import type { Limits } from './instance.js';
import { editOptions, postOptions, readId, readOptions } from './options.js';
import type { ReceiptData } from './payload.js';
import type { MastodonApi, Params } from './public-types.js';

/** Actions queue separately from posts, so that a rate-limited follow or deletion delays no post. */
const ACTIONS_LANE = 'actions';
const POSTS_LANE = 'timeline';

export function createApi(client: Client, limits: Limits, caller: Caller): MastodonApi {
  const get = async <T>(path: string, params?: Params): Promise<T> =>
    (await client.read(path, params)).json() as T;
  const statusPath = (id: unknown): string => `/api/v1/statuses/${readId(id)}`;
  const me = (): Promise<Account> => get('/api/v1/accounts/verify_credentials');

  async function perform<T>(part: Part): Promise<T> {
    const [receipt] = await caller.send(ACTIONS_LANE, [part]);
    return (receipt!.data as ReceiptData).json as T;
  }

  /** Favourites, boosts and follows set a state, so they are safe to resend. */
  const act = <T>(path: string): Promise<T> => perform(composeRequest('POST', path, undefined, true));

  async function publish(parts: Part[], expires?: number): Promise<Status> {
    const receipts = await caller.send(POSTS_LANE, parts, { expires });
    return (receipts.find(({ id }) => id !== undefined)!.data as ReceiptData).json as Status;
  }

  async function account(user: unknown): Promise<Account> {
    if (typeof user !== 'string') return get(await accountPath(user));
    return get('/api/v1/accounts/lookup', { acct: readAcct(user) });
  }

  async function accountPath(user: unknown): Promise<string> {
    const id = typeof user === 'string' ? (await account(user)).id : asRecord(user).id;
    return `/api/v1/accounts/${readId(id)}`;
  }

  async function* listOf<T>(user: unknown, what: string, params?: Params): AsyncGenerator<T> {
    yield* client.list<T>(`${await accountPath(user)}/${what}`, params);
  }

  async function addressReply(statusId: string): Promise<Addressing> {
    const [parent, self] = await Promise.all([get(statusPath(statusId)), me()]);
    const { to, toId, ...addressing } = replyAddressing(parent);
    return toId === self.id ? addressing : { ...addressing, to, toId };
  }

  return {
    async post(content, given) {
      const { replyTo, expires, ...options } = readOptions(postOptions, given);
      const draft = { ...readContent(content), options };
      const addressing = replyTo === undefined ? {} : await addressReply(replyTo);
      return publish(composePost(draft, addressing, limits), expires);
    },
    async edit(id, content, given) {
      const draft = { ...readContent(content), options: readOptions(editOptions, given) };
      const old: Receipt = { id, data: { json: await get(statusPath(id)) } };
      const parts = composeEdit(draft, [old], limits);
      if (parts.length > draft.files.length + 1) {
        throw new RefusedError(`The new text does not fit in one status of ${limits.characters} characters.`);
      }
      return publish(parts);
    },
    delete: async (id) => void (await perform(composeRequest('DELETE', statusPath(id), undefined, true))),
    favourite: async (id) => act(`${statusPath(id)}/favourite`),
    unfavourite: async (id) => act(`${statusPath(id)}/unfavourite`),
    boost: async (id) => act(`${statusPath(id)}/reblog`),
    unboost: async (id) => act(`${statusPath(id)}/unreblog`),
    follow: async (user) => act(`${await accountPath(user)}/follow`),
    unfollow: async (user) => act(`${await accountPath(user)}/unfollow`),

    me,
    account,
    status: async (id) => get(statusPath(id)),
    context: async (id) => get(`${statusPath(id)}/context`),
    async *timeline(which = 'home', params) {
      const local = which === 'local' || undefined;
      yield* client.list<Status>(`/api/v1/timelines/${timelinePath(which)}`, { limit: 40, local, ...params });
    },
    statuses: (user, params) => listOf(user, 'statuses', { limit: 40, ...params }),
    followers: (user) => listOf(user, 'followers', { limit: 80 }),
    following: (user) => listOf(user, 'following', { limit: 80 }),
    notifications: (params) => client.list('/api/v1/notifications', { limit: 80, ...params }),

    async request(method, path, params) {
      const part = composeCall(client, limits, method, path, params);
      return method.toUpperCase() === 'GET' ? get(path, params) : perform(part);
    },
  };
}

/** Composes a call whose method and path a module gave, through `bot.raw` or `bot.mastodon.request`. */
export function composeCall(
  client: Client,
  limits: Limits,
  method: unknown,
  path: unknown,
  params: unknown,
): Part {
  const { pathname, search } = client.resolve(String(path));
  const verb = String(method).toUpperCase();
  const postsStatus = verb === 'POST' && pathname === '/api/v1/statuses';
  return composeRequest(verb, pathname + search, params, postsStatus && limits.idempotent);
}

function timelinePath(which: unknown): string {
  if (which === 'home') return 'home';
  if (which === 'local' || which === 'public') return 'public';
  if (isRecord(which) && 'list' in which) return `list/${readId(which.list)}`;
  const { tag } = asRecord(which);
  if (typeof tag === 'string' && /^#?[^\s#./]+$/.test(tag))
    return `tag/${encodeURIComponent(tag.replace('#', ''))}`;
  throw new RefusedError("A timeline is 'home', 'local', 'public', { tag: 'birds' } or { list: id }.");
}

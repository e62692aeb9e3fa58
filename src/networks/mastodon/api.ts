import type { Receipt } from '../../protocol/receipt.js';
import { RefusedError } from '../../util/errors.js';
import { asRecord, isRecord } from '../../util/json.js';
import type { Caller, Part } from '../adapter.js';
import { readContent } from '../content.js';
import { readAcct, type Addressing } from './addressing.js';
import { jsonOf, SELF_PATH, type Client } from './client.js';
import { composeEdit, composePost, composeRequest, type Draft, type PollSettings } from './compose.js';
import type { Account, Status } from './entities.js';
import { replyAddressing } from './frames.js';
import type { Limits } from './instance.js';
import { editOptions, postOptions, readId, readOptions, replyOptions } from './options.js';
import { listAll } from './paging.js';
import type { ReceiptData } from './payload.js';
import type { MastodonApi, Params } from './public-types.js';
import { quirksOf } from './software.js';

/** Actions queue separately from posts, so that a rate-limited follow or deletion delays no post. */
const ACTIONS_LANE = 'actions';
const POSTS_LANE = 'timeline';
/** How long a post waits in the sender by default, and so how long a look-up for it is worth retrying. */
const DEFAULT_EXPIRES_SECONDS = 600;

type Getter = <T>(path: string, params?: Params) => Promise<T>;

/** `limits` is a function because a call that has to wait may outlast the login that learns them. */
export function createApi(
  client: Client,
  limits: () => Limits,
  polls: PollSettings,
  caller: Caller,
): MastodonApi {
  const get: Getter = async <T>(path: string, params?: Params) =>
    jsonOf(await client.read(path, params)) as T;
  /** Reads what a write needs to know. An outage that the write would outlast must not lose it here. */
  const getBeforeWrite =
    (seconds = DEFAULT_EXPIRES_SECONDS): Getter =>
    async <T>(path: string, params?: Params) =>
      jsonOf(await client.readThroughOutage(path, params, seconds * 1000)) as T;
  const statusPath = (id: unknown): string => `/api/v1/statuses/${readId(id)}`;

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

  const lookUp = (user: string, read: Getter): Promise<Account> =>
    read('/api/v1/accounts/lookup', { acct: readAcct(user) });

  async function accountPath(user: unknown, read = get): Promise<string> {
    const id = typeof user === 'string' ? (await lookUp(user, read)).id : asRecord(user).id;
    return `/api/v1/accounts/${readId(id)}`;
  }

  async function* listOf<T>(user: unknown, what: string, params?: Params): AsyncGenerator<T> {
    yield* listAll<T>(client, `${await accountPath(user)}/${what}`, params);
  }

  async function addressReply(statusId: string, draft: Draft, read: Getter): Promise<Addressing> {
    const [parent, self] = await Promise.all([read<Status>(statusPath(statusId)), read<Account>(SELF_PATH)]);
    const addressing = replyAddressing(parent, quirksOf(limits().software));
    if (addressing.toId !== self.id) return addressing;
    // The bot does not mention itself. A direct status that mentions nobody has no reader, so it goes to the parent's.
    const hasNoReader =
      addressing.visibility === 'direct' && !draft.spans.some((span) => span.mention || span.markup);
    const to = hasNoReader ? parent.mentions[0]?.acct : undefined;
    return { ...addressing, to, toId: undefined };
  }

  async function post(content: unknown, given: unknown): Promise<Status> {
    const { replyTo, expires, ...options } = readOptions(postOptions, given);
    const draft = { ...readContent(content), options };
    const addressing =
      replyTo === undefined ? {} : await addressReply(replyTo, draft, getBeforeWrite(expires));
    return publish(composePost(draft, addressing, limits()), expires);
  }

  return {
    post,
    async reply(json, content, given) {
      const replyTo = statusIdIn(json);
      if (replyTo === undefined) throw new RefusedError('That event has no status to reply to.');
      return post(content, { ...readOptions(replyOptions, given), replyTo });
    },
    async edit(id, content, given) {
      const draft = { ...readContent(content), options: readOptions(editOptions, given) };
      const old: Receipt = { id, data: { json: await getBeforeWrite()(statusPath(id)) } };
      const parts = composeEdit(draft, [old], limits(), polls);
      if (parts.length > draft.files.length + 1) {
        throw new RefusedError(
          `The new text does not fit in one status of ${limits().characters} characters.`,
        );
      }
      return publish(parts);
    },
    delete: async (id) => void (await perform(composeRequest('DELETE', statusPath(id), undefined, true))),
    favourite: async (id) => act(`${statusPath(id)}/favourite`),
    unfavourite: async (id) => act(`${statusPath(id)}/unfavourite`),
    boost: async (id) => act(`${statusPath(id)}/reblog`),
    unboost: async (id) => act(`${statusPath(id)}/unreblog`),
    follow: async (user) => act(`${await accountPath(user, getBeforeWrite())}/follow`),
    unfollow: async (user) => act(`${await accountPath(user, getBeforeWrite())}/unfollow`),

    me: () => get(SELF_PATH),
    account: async (user) => (typeof user === 'string' ? lookUp(user, get) : get(await accountPath(user))),
    status: async (id) => get(statusPath(id)),
    async latestStatus(json) {
      const id = statusIdIn(json);
      if (id === undefined) return undefined;
      return get<Status>(statusPath(id)).catch((error) => {
        if (error instanceof RefusedError && error.status === 404) return undefined;
        throw error;
      });
    },
    context: async (id) => get(`${statusPath(id)}/context`),
    async *timeline(which = 'home', params) {
      const local = which === 'local' || undefined;
      yield* listAll<Status>(client, `/api/v1/timelines/${timelinePath(which)}`, {
        limit: 40,
        local,
        ...params,
      });
    },
    statuses: (user, params) => listOf(user, 'statuses', { limit: 40, ...params }),
    followers: (user) => listOf(user, 'followers', { limit: 80 }),
    following: (user) => listOf(user, 'following', { limit: 80 }),
    notifications: (params) => listAll(client, '/api/v1/notifications', { limit: 80, ...params }),

    async request(method, path, params) {
      const part = composeCall(client, limits(), method, path, params);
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
  return composeRequest(
    verb,
    pathname + search,
    params,
    postsStatus ? limits.idempotent : ['GET', 'PUT', 'DELETE'].includes(verb),
  );
}

/** The id of the status that an event's payload is, or is about, if there is one. */
function statusIdIn(json: unknown): string | undefined {
  // The payload of a deletion is the bare id.
  if (typeof json === 'string') return json;
  const event = asRecord(json);
  if (json !== null && event.id === undefined && event.announcement_id === undefined) {
    throw new RefusedError('The first argument must be msg.json, or a status, notification or conversation.');
  }
  const { id } = asRecord('visibility' in event ? event : (event.status ?? event.last_status));
  return id === undefined ? undefined : readId(id);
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

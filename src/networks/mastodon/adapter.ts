import type { Person } from '../../api/chat.js';
import type { Receipt } from '../../protocol/receipt.js';
import { FatalError, messageOf, RefusedError } from '../../util/errors.js';
import { asRecord, type Json } from '../../util/json.js';
import type { Adapter, AdapterContext, Attempt, Caller, Outgoing, Part } from '../adapter.js';
import type { Link } from '../link.js';
import { skippedFrameWarner } from '../socket.js';
import { addressingOf, isAcct } from './addressing.js';
import { composeCall, createApi } from './api.js';
import { Client } from './client.js';
import { composeDelete, composeEdit, composePost, type Draft } from './compose.js';
import type { Credentials } from './credentials.js';
import { Feed, POLL_INTERVAL_MS } from './feed.js';
import { toInbound, type Reader, type StreamEvent } from './frames.js';
import { comparableAcct } from './ids.js';
import {
  fetchInstance,
  fetchSelf,
  readInstance,
  DEFAULT_LIMITS,
  warnOfPolicy,
  type Limits,
  type Self,
} from './instance.js';
import { readOptions, statusOptions } from './options.js';
import type { Payload } from './payload.js';
import type { MastodonApi } from './public-types.js';
import { ReplyBuffer } from './reply-buffer.js';
import { quirksOf } from './software.js';
import { StoredMap } from './stored-map.js';
import { openStream } from './stream.js';
import { Transmission } from './transmit.js';

/** What the last login learnt. It is stored, because messages are composed while the bot is offline too. */
type Login = { origin: string; selfId: string; limits: Limits };

export class MastodonAdapter implements Adapter {
  readonly idempotencyWindowMs = 3_600_000;

  private readonly client: Client;
  /**
   * The id of each person's latest direct status, by lower-case `acct`. By default Mastodon hides a direct message
   * from a stranger unless it is in a thread where the reader wrote to them, so a reminder goes into that thread.
   */
  private readonly lastDirectIds: StoredMap<string>;
  /** Whether each poll that the bot posted hides its totals, which an edit must keep and GoToSocial does not tell. */
  private readonly hiddenTotals: StoredMap<boolean>;
  private readonly replies = new ReplyBuffer((frame) => this.context.receive(frame));
  private readonly warnOfSkipped: (error: unknown) => void;
  private login: Login | undefined;
  private identity: Person | undefined;
  private link: Link | undefined;
  private hintsLogged = false;

  constructor(
    private readonly credentials: Credentials,
    private readonly context: AdapterContext,
  ) {
    this.client = new Client(credentials, context.clock);
    this.lastDirectIds = new StoredMap(context.state, 'anchors');
    this.hiddenTotals = new StoredMap(context.state, 'hidden_totals');
    this.warnOfSkipped = skippedFrameWarner(context.log, context.clock);
    const stored = context.state.get<Login>('login');
    if (stored?.origin === this.client.origin) this.login = stored;
  }

  async connect(link: Link): Promise<void> {
    const { client, context } = this;
    this.link = link;
    link.onEnd(() => this.replies.flush());
    const self = await this.identify(link);
    this.identity = { id: self.acct, name: self.name };
    const { limits, streamingUrl } = readInstance(await fetchInstance(client, link.signal), client.origin);
    if (this.login?.selfId !== self.id) {
      this.lastDirectIds.clear();
      this.hiddenTotals.clear();
    }
    this.login = { origin: client.origin, selfId: self.id, limits };
    context.state.set('login', this.login);
    await this.logSetupHints(self, link);

    const quirks = quirksOf(limits.software);
    const reader = { self, quirks, allowBots: this.credentials.allow_bots ?? false };
    const deliver = (event: StreamEvent, caughtUp: boolean): void => this.deliver(event, reader, caughtUp);
    const feedOptions = { client, context, link, quirks, owner: `${client.origin} ${self.id}`, deliver };
    const feeds = new Map<string, Feed>([
      ['notification', new Feed('notification', feedOptions)],
      ['update', new Feed('update', feedOptions)],
    ]);
    for (const feed of feeds.values()) await feed.markStart();
    const hasStream = await openStream(link, {
      url: streamingUrl,
      token: this.credentials.access_token,
      software: limits.software,
      log: context.log,
      onEvent: (event) =>
        feeds.has(event.code) ? feeds.get(event.code)!.onStreamed(event) : deliver(event, false),
    });
    if (!hasStream)
      context.log.info(`There is no stream, so the bot polls every ${POLL_INTERVAL_MS / 1000} s.`);
    for (const feed of feeds.values()) void feed.follow(hasStream);
  }

  self(): Person | undefined {
    return this.identity;
  }

  compose(message: Outgoing): Part[] {
    const addressing = addressingOf(message);
    const { visibility, to } = addressing;
    const threadId = visibility === 'direct' && to ? this.lastDirectIds.get(to.toLowerCase()) : undefined;
    return composePost(draftOf(message), addressing, this.limits, threadId);
  }

  composeRaw(code: string, json: unknown): Part {
    const [method, path, extra] = code.split(' ');
    if (path === undefined || extra !== undefined) {
      throw new RefusedError('On Mastodon the code is a method and a path, such as "POST /api/v1/lists".');
    }
    return composeCall(this.client, this.limits, method, path, json ?? undefined);
  }

  /** Works from the latest edit's receipts, because that edit may have added statuses to the thread or removed some. */
  composeEdit(receipts: Receipt[], replacement: Outgoing, edited = receipts): Part[] {
    return composeEdit(draftOf(replacement), edited, this.limits, this.hiddenTotals);
  }

  composeDelete(receipts: Receipt[], edited = receipts): Part[] {
    return composeDelete(edited);
  }

  async transmit(json: Json, attempt: Attempt): Promise<Receipt> {
    const payload = json as Payload;
    const sending = new Transmission(this.client, this.limits, attempt, this.link?.signal).send(payload);
    if (payload.op !== 'status') return sending;
    const receipt = await this.replies.whilePosting(sending);
    if (payload.fields.poll) this.hiddenTotals.set(receipt.id!, payload.fields.poll.hide_totals);
    return receipt;
  }

  isAdmin(userId: string, admins: readonly string[]): boolean {
    const { origin } = this.client;
    return admins.some((admin) => comparableAcct(admin, origin) === comparableAcct(userId, origin));
  }

  /** People on the bot's own instance have no domain in their ids. A profile's address stands for its owner. */
  findPeople(text: string): { id: string }[] {
    const [, host, owner] = /^https:\/\/([^/]+)\/@([^/]+)\/?$/.exec(text) ?? [];
    const [name = '', domain = host, ...excess] = (owner ?? text).split('@');
    const isLocal = domain === undefined || domain.toLowerCase() === new URL(this.client.origin).host;
    const id = isLocal ? name : `${name}@${domain}`;
    return isAcct(id) && excess.length === 0 ? [{ id }] : [];
  }

  api(caller: Caller): MastodonApi {
    return createApi(this.client, () => this.limits, this.hiddenTotals, caller);
  }

  private get limits(): Limits {
    return this.login?.limits ?? DEFAULT_LIMITS;
  }

  private async identify(link: Link): Promise<Self> {
    try {
      return await fetchSelf(this.client, link.signal);
    } catch (error) {
      // If this address has worked before, the refusal is probably a proxy's maintenance page, so try again.
      if (!(error instanceof RefusedError) || this.login) throw error;
      throw new FatalError(`${error.message} Check that "url" is the address of a Mastodon instance.`);
    }
  }

  /** Tells the operator, once after each start, about account settings that are wrong for a bot. */
  private async logSetupHints(self: Self, link: Link): Promise<void> {
    if (this.hintsLogged) return;
    const { log } = this.context;
    if (!self.bot) {
      log.info(`@${self.acct} is not flagged as a bot. Tick "This is an automated account" in its profile.`);
    }
    await warnOfPolicy(this.client, log, link.signal).catch((error) => {
      // Older servers have no policy.
      log.debug(`Could not read the notification policy: ${messageOf(error)}`);
    });
    this.hintsLogged = true;
  }

  private deliver(event: StreamEvent, reader: Reader, caughtUp: boolean): void {
    let frame;
    try {
      frame = toInbound(event, reader);
    } catch {
      return this.warnOfSkipped(`the "${event.code}" event lacks an id or an account`);
    }
    if (!frame) return;
    // A later message could go under a local-only status only by being local-only itself.
    const { localOnly } = asRecord(frame.replyContext);
    if (frame.kind === 'message' && frame.chat?.direct && !localOnly)
      this.lastDirectIds.set(frame.sender!.id.toLowerCase(), frame.id!);
    this.replies.push({ ...frame, caughtUp });
  }
}

function draftOf({ spans, files, options }: Outgoing): Draft {
  return { spans, files, options: readOptions(statusOptions, options) };
}

import { messageOf, RefusedError } from '../../util/errors.js';
import type { Cursor } from './cursors.js';
import { Feed } from './feed.js';
import { canKick, isGroup } from './ids.js';
import type { MessageReader } from './messages.js';
import type { TinodeAccess, TinodeDescription, TinodeSubscription } from './protocol.js';
import { hasStatus } from './refusals.js';
import { retryInBackground } from './retry.js';
import { Roster } from './roster.js';
import type { ConnectionScope } from './scope.js';
import { coalesce } from './semaphore.js';

/** The permissions that the bot accepts when it is given them. Ownership is for a module to accept. */
const ACCEPTED_PERMISSIONS = [...'RWPASD'];

export const notAMember = (topic: string): RefusedError =>
  new RefusedError(
    `The bot is not in ${topic}, or no longer. Have it invited, or call bot.tinode.join("${topic}").`,
    403,
  );

/** A topic that the bot is a member of. The object lasts until the socket is detached from the topic. */
export class Chat {
  readonly feed: Feed;
  readonly roster = new Roster();
  /** The bot's own permissions, once known. */
  mode?: string;
  isAttached = false;
  /** The lowest `seq` that the server has announced, which it does only to members. */
  private firstAnnounced = Infinity;
  private attaching?: Promise<void>;
  private readonly ending = new AbortController();
  readonly signal: AbortSignal = this.ending.signal;

  /** @param joinedNow A module has just joined it, so all that it holds is history. */
  constructor(
    readonly topic: string,
    private readonly scope: ConnectionScope,
    reader: MessageReader,
    private readonly joinedNow = false,
  ) {
    this.feed = new Feed(topic, scope, reader, this.signal);
  }

  /** Attaches this socket unless it is attached, and starts the feed. */
  attach(): Promise<void> {
    this.attaching ??= this.subscribe().catch((error: unknown) => {
      this.attaching = undefined;
      throw error;
    });
    return this.attaching;
  }

  announce(seq: number): void {
    this.firstAnnounced = Math.min(this.firstAnnounced, seq);
  }

  end(): void {
    this.ending.abort();
  }

  /** Reads the permissions again, in the background. */
  reread(): void {
    void this.rereadOnce();
  }

  private readonly rereadOnce = coalesce(() =>
    retryInBackground(this.scope.context, this.signal, `read the permissions in ${this.topic}`, async () => {
      await this.attach();
      await this.describe();
    }),
  );

  /** Reads the name, the members and the bot's permissions, and catches up. */
  private async describe(): Promise<void> {
    const { session, names, me } = this.scope;
    let { desc = {} } = await session.get(this.topic, 'desc');
    let memberSince = 0;
    if (isGroup(this.topic)) {
      names.learn(this.topic, { public: {}, ...desc });
      const members = await this.loadMembers();
      memberSince = Date.parse(members.find(({ user }) => user === me.id)?.updated ?? '') || 0;
      if (await this.acceptPermissions(desc.acs)) desc = (await session.get(this.topic, 'desc')).desc ?? {};
    }
    this.mode = desc.acs?.mode;
    // Without R the server hides `seq`, and the topic would look empty.
    if (this.mode?.includes('R') === false) return;
    if (!this.feed.started) await this.startFeed(desc, memberSince);
    this.feed.catchUpTo(desc.seq ?? 0);
  }

  private async subscribe(): Promise<void> {
    const { session } = this.scope;
    const check = (): void => {
      if (this.signal.aborted && !session.link.signal.aborted) throw notAMember(this.topic);
    };
    const { ctrl } = await session.request('sub', { topic: this.topic }, { check });
    if (this.signal.aborted && ctrl?.params?.acs) {
      // The bot was kicked while the request was on its way, so the request has joined the group again.
      await session.request('leave', { topic: this.topic, unsub: true });
    }
    check();
    await this.describe();
    this.isAttached = true;
  }

  private async loadMembers(): Promise<TinodeSubscription[]> {
    const { sub = [] } = await this.scope.session.get(this.topic, 'sub').catch((error: unknown) => {
      // A channel's readers may not see one another.
      if (hasStatus(error, 403)) return { sub: [] };
      throw error;
    });
    for (const member of sub) if (member.user) this.scope.names.learn(member.user, member);
    this.roster.replace(sub);
    return sub;
  }

  /** A permission is in force only when it is both given and wanted. Returns whether the bot gained any. */
  private async acceptPermissions({ want, given }: TinodeAccess = {}): Promise<boolean> {
    if (!want || !given) return false;
    const offered = ACCEPTED_PERMISSIONS.filter((letter) => given.includes(letter) && !want.includes(letter));
    if (offered.length === 0) return false;
    try {
      await this.scope.session.request('set', { topic: this.topic, sub: { mode: want + offered.join('') } });
      return true;
    } catch (error) {
      this.scope.context.log.warn(`Could not accept new permissions in ${this.topic}: ${messageOf(error)}`);
      return false;
    }
  }

  private async startFeed(desc: TinodeDescription, memberSince: number): Promise<void> {
    const { seq, time } = await this.findStart(desc, memberSince);
    if (!canKick(this.topic)) return this.feed.start({ seq, time });
    // These two leave the traces that `wasInvitedAgain` looks for.
    this.feed.start({ seq, time, ...(seq === 0 && { given: desc.acs?.given }) });
    if (seq > 0 && !desc.read && !this.signal.aborted) {
      this.scope.session.note({ topic: this.topic, what: 'read', seq });
    }
  }

  /** Finds the last message that is not to be answered. */
  private async findStart(desc: TinodeDescription, memberSince: number): Promise<Cursor> {
    const { cursors, session } = this.scope;
    const { seq = 0 } = desc;
    const stored = cursors.get(this.topic);
    const createdAt = Date.parse(desc.created ?? '') || 0;
    // A private chat that was deleted and begun again counts from 1 again, under the same name.
    const isSameTopic = stored && stored.seq <= seq && createdAt <= stored.time;
    if (isSameTopic && !stored.interrupted && !this.wasInvitedAgain(stored, desc, memberSince)) return stored;

    const cutoff = Math.max(cursors.firstRun - 1, stored?.time ?? 0, memberSince);
    const time = Math.max(cutoff, createdAt);
    if (this.joinedNow) return { seq, time };
    const before = Math.min(seq + 1, this.firstAnnounced);
    for await (const message of session.readBackwards(this.topic, { before })) {
      if (Date.parse(message.ts) <= cutoff) return { seq: message.seq, time };
    }
    return { seq: 0, time };
  }

  /**
   * Whether the bot was kicked and invited again while it was offline. The server keeps no record of that, but an
   * invitation resets `read` and `recv`. In a group that had no messages they were 0 anyway, so there a membership
   * counts as new if it was updated although its permissions are the same.
   */
  private wasInvitedAgain(
    stored: Cursor,
    { read, recv, acs }: TinodeDescription,
    memberSince: number,
  ): boolean {
    if (!canKick(this.topic) || read || recv || memberSince <= stored.time) return false;
    return stored.given === undefined || stored.given === acs?.given;
  }
}

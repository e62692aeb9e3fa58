import { RecentMap } from '../../util/recent-map.js';
import type { AdapterContext } from '../adapter.js';
import type { Contacts } from './addressee.js';
import type { Connection } from './connection.js';
import type { Credentials } from './credentials.js';
import type { Features } from './features.js';
import { Finder } from './finder.js';
import { FrameReader, type ReplyContext } from './frames.js';
import type { Line } from './lines.js';
import type { Membership } from './membership.js';
import { NickKeeper, NICKSERV } from './nick-keeper.js';
import { closingErrorIn, reasonIn } from './replies.js';
import { Roster, WHOX_FIELDS } from './roster.js';
import { Upkeep } from './upkeep.js';

const MAX_SENT_IDS = 2000;
const LOGGED_OUT = '901';

/** What outlives the links. */
export interface AccountParts {
  credentials: Credentials;
  context: AdapterContext;
  features: Features;
  membership: Membership;
  contacts: Contacts;
}

/** One link after its login. It follows the server's lines, and hands them to the modules. */
export class Session {
  readonly roster: Roster;
  readonly finder: Finder;
  readonly upkeep: Upkeep;
  /** The number of rooms whose members' hosts and accounts are still to be fetched. */
  roomsToSurvey = 0;
  private readonly reader: FrameReader;
  private readonly nickKeeper: NickKeeper;
  private readonly sentIds = new RecentMap<string, true>(MAX_SENT_IDS);
  /** For each room, the server's time at which the bot joined it. */
  private readonly joinedAt = new Map<string, number>();

  constructor(
    readonly connection: Connection,
    nick: string,
    private readonly parts: AccountParts,
  ) {
    const { credentials, context, features, membership } = parts;
    const { link, capabilities } = connection;
    this.roster = new Roster(nick, features, capabilities, context.clock);
    this.finder = new Finder(this.roster.users, features);
    this.reader = new FrameReader(this.roster, features);
    this.upkeep = new Upkeep(context, link);
    this.nickKeeper = new NickKeeper(credentials, this.roster, features, context, link);
    connection.onLine = (line) => this.receive(this.withOldNick(line));
    this.nickKeeper.start();
    membership.joinAll(link);
  }

  private receive(line: Line): void {
    const { roster, connection } = this;
    const { context, contacts, credentials } = this.parts;
    this.upkeep.heard();
    const closing = closingErrorIn(line);
    // After the login, 464 answers a module's OPER.
    if (closing && line.command !== '464') return connection.link.fail(closing);
    if (line.command === LOGGED_OUT && credentials.password) {
      return connection.link.fail(new Error('the server logged the bot out of its account'));
    }
    if (this.isReplayed(line)) return;
    const isOwn = roster.isSelf(line.source?.nick);
    const sender = roster.senderOf(line);
    const frames = this.isForModules(line, isOwn) ? this.reader.read(line, sender, context.clock.now()) : [];
    roster.update(line, sender);
    this.nickKeeper.notice(line);
    this.followOwnRooms(line, isOwn);
    if (line.command === 'PRIVMSG' && isOwn && line.tags.msgid) this.sentIds.set(line.tags.msgid, true);
    if (line.command === 'PRIVMSG' && !isOwn && roster.isSelf(line.params[0])) this.upkeep.answerCtcp(line);
    for (const frame of frames) {
      if (frame.kind === 'message' && frame.chat?.direct)
        contacts.remember((frame.replyContext as ReplyContext).sender);
      if (frame.replyTo) frame.replyTo.toBot = this.sentIds.has(frame.replyTo.id);
      context.receive(frame);
    }
  }

  /** InspIRCd writes its answer to a labelled `NICK` after the change, so that names the new nick as its source. */
  private withOldNick(line: Line): Line {
    const { command, source, params } = line;
    if (command !== 'NICK' || !source || source.nick !== params[0]) return line;
    return { ...line, source: { ...source, nick: this.roster.nick } };
  }

  /** NickServ's lines are kept back because it repeats passwords. */
  private isForModules({ command, source }: Line, isOwn: boolean): boolean {
    if (command !== 'PRIVMSG' && command !== 'NOTICE') return true;
    return !isOwn && !this.parts.features.same(source?.nick, NICKSERV);
  }

  /** History that comes in no batch is known by its time. */
  private isReplayed({ command, params: [target = ''], tags }: Line): boolean {
    if (command !== 'PRIVMSG' || this.connection.capabilities.has('batch')) return false;
    return Date.parse(tags.time ?? '') < (this.joinedAt.get(this.parts.features.fold(target)) ?? -Infinity);
  }

  private followOwnRooms(line: Line, isOwn: boolean): void {
    const { features, membership } = this.parts;
    const [room = '', kicked] = line.params;
    if (line.command === 'JOIN' && isOwn) {
      membership.add(room);
      this.joinedAt.set(features.fold(room), Date.parse(line.tags.time ?? ''));
      this.roomsToSurvey++;
      const params = features.hasWhox ? [room, WHOX_FIELDS] : [room];
      void this.upkeep.send({ command: 'WHO', params }).then(() => this.roomsToSurvey--);
    } else if (line.command === 'PART' ? isOwn : line.command === 'KICK' && this.roster.isSelf(kicked)) {
      membership.remove(room);
      this.joinedAt.delete(features.fold(room));
      if (line.command === 'KICK') membership.kicked(room, line.source?.nick ?? 'The server', reasonIn(line));
    }
  }
}

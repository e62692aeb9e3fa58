import { messageOf } from '../../util/errors.js';
import type { AdapterContext } from '../adapter.js';
import type { Link } from '../link.js';
import { Chats, REMOVED } from './chats.js';
import { Cursors } from './cursors.js';
import type { Login } from './login.js';
import { MessageReader } from './messages.js';
import { DisplayNames } from './names.js';
import { NotificationHandler } from './notifications.js';
import type { TinodeCtrl, TinodeData, TinodeInfo, TinodeMeta, TinodePres } from './protocol.js';
import { Impersonation } from './impersonation.js';
import type { ConnectionScope } from './scope.js';
import type { Frame } from './session.js';
import { Semaphore } from './semaphore.js';

/** One link, logged in and following the bot's chats. */
export class Connection {
  readonly reader: MessageReader;
  readonly chats: Chats;
  readonly impersonation: Impersonation;
  private readonly notifications: NotificationHandler;
  private readonly searching = new Semaphore(1);

  private constructor(
    readonly scope: ConnectionScope,
    login: Login,
  ) {
    this.reader = new MessageReader(scope);
    this.chats = new Chats(scope, this.reader);
    this.impersonation = new Impersonation(scope, login);
    this.notifications = new NotificationHandler(scope, this.chats);
  }

  /** Resolves once the chats are listed. Attaching to them and catching up go on in the background. */
  static async open(login: Login, link: Link, context: AdapterContext): Promise<Connection> {
    const { session, me } = await login.open(link);
    const names = new DisplayNames(session, context.clock, me.id);
    const cursors = new Cursors(context.state, me);
    const { credentials } = login;
    const connection = new Connection({ context, credentials, session, me, names, cursors }, login);

    session.onFrame = (frame) => connection.onFrame(frame);
    await session.request('sub', { topic: 'me' });
    await names.lookUp(me.id);
    await connection.chats.load();
    void login.keepRenewing(link);
    context.log.info(`Logged in to Tinode as ${names.of(me.id)} (${me.id}).`);
    return connection;
  }

  /** The query is a setting of the topic `fnd`, so searches take turns. */
  find(query: string): Promise<TinodeMeta> {
    const { session } = this.scope;
    return this.searching.run(async () => {
      await session.request('sub', { topic: 'fnd' });
      await session.request('set', { topic: 'fnd', desc: { public: query } });
      return session.get('fnd', 'sub');
    });
  }

  private onFrame(frame: Frame): void {
    const { context } = this.scope;
    const skipped = (error: unknown): void =>
      context.log.warn(`Skipped a "${frame.code}": ${messageOf(error)}`);
    switch (frame.code) {
      case 'data':
        return this.chats.get((frame.json as TinodeData).topic)?.feed.accept(frame as Frame<TinodeData>);
      case 'pres':
        return void this.notifications.onPres(frame as Frame<TinodePres>).catch(skipped);
      case 'info':
        return void this.notifications.onInfo(frame as Frame<TinodeInfo>).catch(skipped);
      case 'ctrl': {
        const { code, topic, params } = frame.json as TinodeCtrl;
        if (code === 205 && topic) this.chats.remove(topic, REMOVED);
        if (params?.token) return;
      }
    }
    context.receive({ ...frame, kind: 'other' });
  }
}

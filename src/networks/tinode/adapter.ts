import { randomUUID } from 'node:crypto';
import type { ChatRef, Person } from '../../api/chat.js';
import type { Receipt } from '../../protocol/receipt.js';
import { sleep } from '../../util/clock.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import type { Adapter, AdapterContext, Attempt, Caller, Outgoing, Part } from '../adapter.js';
import type { Link } from '../link.js';
import { createApi } from './api.js';
import { Composer, toPart, type Payload } from './compose.js';
import { Connection } from './connection.js';
import type { Credentials } from './credentials.js';
import { Files } from './files.js';
import { isUser, isWellFormed } from './ids.js';
import { Login } from './login.js';
import { ChatOpener } from './plugin/chat-opener.js';
import { servePlugin } from './plugin/server.js';
import type { TinodeAnswer } from './protocol.js';
import { receiptOf } from './receipts.js';
import { withContent, withUpload } from './render.js';
import { perform, type Request } from './requests.js';
import { isPermanent, retryDelayMs } from './retry.js';

/** Apps show "typing" for a few seconds after each note. */
const TYPING_INTERVAL_MS = 3000;

/** A request with a password in it. It stays in memory, and the outbox holds only its key. */
type SecretRequest = { payload: Payload; answer?: TinodeAnswer };

export class TinodeAdapter implements Adapter {
  private readonly login: Login;
  private readonly files: Files;
  private readonly secrets = new Map<string, SecretRequest>();
  private readonly chatOpener?: ChatOpener;
  private latest?: Connection;
  private stopPlugin?: () => void;

  constructor(
    credentials: Credentials,
    private readonly context: AdapterContext,
  ) {
    this.login = new Login(credentials, context);
    this.files = new Files(this.login, context.clock);
    if (credentials.plugin?.open_chats) this.chatOpener = new ChatOpener(context);
  }

  async start(): Promise<void> {
    const { plugin, url } = this.login.credentials;
    if (!plugin) return;
    const options = { address: plugin.listen, tinodeUrl: url, log: this.context.log };
    this.stopPlugin = await servePlugin(options, (event) => {
      if (event.code === 'plugin.account' && event.json.action === 'create')
        this.chatOpener?.add(event.json.user_id);
      this.context.receive(event);
    });
  }

  stop(): void {
    this.stopPlugin?.();
  }

  async connect(link: Link): Promise<void> {
    this.latest = await Connection.open(this.login, link, this.context);
    this.chatOpener?.useConnection(this.latest);
  }

  self(): Person | undefined {
    const scope = this.latest?.scope;
    return scope && { id: scope.me.id, name: scope.names.of(scope.me.id) };
  }

  joinedRooms(): ChatRef[] {
    return this.latest?.chats.groups() ?? [];
  }

  compose(message: Outgoing): Part[] {
    return this.composer().message(message).map(toPart);
  }

  composeRaw(code: string, json: unknown): Part {
    return toPart(this.composer().raw(code, json));
  }

  composeEdit(receipts: Receipt[], replacement: Outgoing, edited?: Receipt[]): Part[] {
    return this.composer().edit(receipts, replacement, edited).map(toPart);
  }

  composeDelete(receipts: Receipt[], edited?: Receipt[]): Part[] {
    return this.composer().deleteSent(receipts, edited).map(toPart);
  }

  async transmit(stored: Json, attempt: Attempt): Promise<Receipt> {
    const key = asString(asRecord(stored).secret);
    if (!key) {
      const payload = stored as Payload;
      return receiptOf(payload, await this.deliver(payload, attempt), payload.earlierEdits);
    }
    const secret = this.secrets.get(key);
    if (!secret) throw new RefusedError('A request with a password in it is not kept over a restart.');
    secret.answer = await this.deliver(secret.payload, attempt);
    return {};
  }

  findPeople(text: string): { id: string; name?: string }[] {
    const known = this.latest?.scope.names.find(text) ?? [];
    const isId = isUser(text) && isWellFormed(text) && text !== this.latest?.scope.me.id;
    return isId && !known.some(({ id }) => id === text) ? [{ id: text }] : known;
  }

  isModerator(userId: string, chatId: string): boolean {
    const roster = this.latest?.chats.get(chatId)?.roster;
    return roster !== undefined && (roster.may(userId, 'O') || roster.may(userId, 'A'));
  }

  typing({ id: topic }: ChatRef, done: AbortSignal): void {
    const keepTyping = async (): Promise<void> => {
      while (!done.aborted) {
        const { chats, scope } = this.connection();
        await chats.attached(topic);
        scope.session.note({ topic, what: 'kp' });
        await sleep(this.context.clock, TYPING_INTERVAL_MS, done);
      }
    };
    keepTyping().catch((error: unknown) => this.context.log.debug(`Stopped typing: ${messageOf(error)}`));
  }

  api(caller: Caller): object {
    const laneOf = (payload?: Payload): string => asString(payload?.json.topic) || 'me';
    return createApi({
      composer: this.composer(),
      files: this.files,
      connection: () => this.connection(),
      send: async (payloads) => {
        const receipts = await caller.send(laneOf(payloads[0]), payloads.map(toPart));
        return receipts.map(({ data }) => asRecord(data));
      },
      sendSecret: async (payload) => {
        const [key, secret]: [string, SecretRequest] = [randomUUID(), { payload }];
        this.secrets.set(key, secret);
        try {
          await caller.send(laneOf(payload), [{ payload: { secret: key } }]);
          return secret.answer ?? {};
        } finally {
          this.secrets.delete(key);
        }
      },
    });
  }

  private composer(): Composer {
    return new Composer(this.login.limits);
  }

  private connection(): Connection {
    if (this.latest && !this.latest.scope.session.link.signal.aborted) return this.latest;
    throw new RetryError('The bot is not connected to Tinode just now. Try again after the next "ready".', 0);
  }

  private async deliver(payload: Payload, attempt: Attempt): Promise<TinodeAnswer> {
    const connection = this.connection();
    const request = await this.prepare(payload, connection.scope.session.link, attempt);
    this.files.checkUploaded(request.extra?.attachments ?? []);
    try {
      return await perform(connection, this.files.withPictureListed(request));
    } catch (error) {
      // Only this chat waits, since one busy or locked topic says nothing about the others.
      throw error instanceof RetryError
        ? new RetryError(error.message, retryDelayMs(attempt.number), 'chat')
        : error;
    }
  }

  /** Renders the payload's content, and uploads its file. */
  private async prepare(payload: Payload, link: Link, attempt: Attempt): Promise<Request> {
    const { draft } = payload;
    const request = draft ? withContent(payload, draft) : payload;
    const file = draft?.inline ? undefined : (draft ?? payload).file;
    if (!file) return request;
    try {
      const bytes = Buffer.from(file.base64, 'base64');
      return withUpload(request, await this.files.upload({ ...file, bytes }, link));
    } catch (error) {
      if (error instanceof FatalError || isPermanent(error)) throw error;
      // Nobody sees an upload until a message refers to it, so it is tried for as long as the message lives.
      const message = `Could not upload "${file.name}": ${messageOf(error)}`;
      throw new RetryError(message, retryDelayMs(attempt.number), 'chat');
    }
  }
}

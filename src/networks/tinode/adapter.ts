import { randomUUID } from 'node:crypto';
import type { ChatRef } from '../../api/chat.js';
import type { Receipt } from '../../protocol/receipt.js';
import { sleep } from '../../util/clock.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import type { Adapter, AdapterContext, Attempt, Caller, Outgoing, Part } from '../adapter.js';
import type { Link } from '../link.js';
import { createApi } from './api.js';
import { Composer, locationOf, toPart, withUpload, type Payload } from './compose.js';
import { Connection } from './connection.js';
import type { Credentials } from './credentials.js';
import { Files } from './files.js';
import { messageId, seqIn } from './ids.js';
import { Login } from './login.js';
import type { TinodeAnswer } from './protocol.js';
import { perform, type Request } from './requests.js';
import { retryDelayMs } from './retry.js';

/** Apps show "typing" for a few seconds after each note. */
const TYPING_INTERVAL_MS = 3000;
const UPLOAD_TRIES = 3;

/** A request with a password in it. It stays in memory, and the outbox holds only its key. */
type SecretRequest = { payload: Payload; answer?: TinodeAnswer };

export class TinodeAdapter implements Adapter {
  readonly catchesUp = true;
  readonly hasButtons = true;

  private readonly login: Login;
  private readonly files: Files;
  private readonly secrets = new Map<string, SecretRequest>();
  private latest?: Connection;

  constructor(
    credentials: Credentials,
    private readonly context: AdapterContext,
  ) {
    this.login = new Login(credentials, context);
    this.files = new Files(this.login, context.clock);
  }

  async connect(link: Link): Promise<void> {
    this.latest = await Connection.open(this.login, link, this.context);
  }

  compose(message: Outgoing): Part[] {
    return this.composer().message(message).map(toPart);
  }

  composeRaw(code: string, json: unknown): Part {
    return toPart(this.composer().raw(code, json));
  }

  composeEdit(receipts: Receipt[], replacement: Outgoing): Part[] {
    return this.composer().edit(receipts, replacement).map(toPart);
  }

  composeDelete(receipts: Receipt[]): Part[] {
    const locations = receipts.map(locationOf);
    const seqs = locations.map(({ seq }) => seq);
    return locations[0] ? [toPart(this.composer().deletion(locations[0].topic, seqs))] : [];
  }

  async transmit(stored: Json, attempt: Attempt): Promise<Receipt> {
    const key = asString(asRecord(stored).secret);
    if (!key) return receiptOf(stored as Payload, await this.deliver(stored as Payload, attempt));
    const secret = this.secrets.get(key);
    if (!secret) throw new RefusedError('A request with a password in it is not kept over a restart.');
    secret.answer = await this.deliver(secret.payload, attempt);
    return {};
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
    const request = await this.uploadFor(payload, connection.scope.session.link, attempt);
    this.files.checkUploaded(request.extra?.attachments ?? []);
    try {
      return await perform(connection, request);
    } catch (error) {
      // A busy or locked topic says nothing about the others.
      throw error instanceof RetryError
        ? new RetryError(error.message, retryDelayMs(attempt.number), 'chat')
        : error;
    }
  }

  private async uploadFor({ file, ...request }: Payload, link: Link, attempt: Attempt): Promise<Request> {
    if (!file) return request;
    try {
      const bytes = Buffer.from(file.base64, 'base64');
      return withUpload(request, await this.files.upload({ ...file, bytes }, link));
    } catch (error) {
      if (error instanceof FatalError || (error instanceof RefusedError && (error.status ?? 0) < 500))
        throw error;
      const message = `Could not upload "${file.name}": ${messageOf(error)}`;
      if (attempt.number >= UPLOAD_TRIES && !link.signal.aborted) throw new RefusedError(message);
      throw new RetryError(message, retryDelayMs(attempt.number), 'chat');
    }
  }
}

/** An edit is a message with a `seq` of its own, but goes by the id of the one that it replaces. */
function receiptOf({ code, json }: Payload, answer: TinodeAnswer): Receipt {
  const seq =
    code === 'pub' ? (seqIn(asRecord(json.head).replace) ?? seqIn(answer.ctrl?.params?.seq)) : undefined;
  return { ...(seq && { id: messageId(asString(json.topic), seq) }), data: answer as Json };
}

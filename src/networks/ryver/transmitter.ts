import type { Receipt } from '../../protocol/receipt.js';
import { backoffDelay } from '../../util/backoff.js';
import { FatalError, messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Attempt } from '../adapter.js';
import type { Link } from '../link.js';
import { bareJid, type Entry } from './directory.js';
import { fileRecord, share, upload } from './files.js';
import { findChat } from './lookup.js';
import { AS_JSON, at } from './odata.js';
import type { Address, MessagePayload, Payload, Sent, StoredFile } from './payloads.js';
import { SessionEndedError, type Frame, type Realtime } from './realtime.js';
import { isNotFound, UnreachableError, type Rest } from './rest.js';
import type { Session } from './session.js';

/** Ryver announces a message before REST can find it. */
export const NOT_FOUND_RETRY = { intervalMs: 500, timeoutMs: 5000 };
const DELETE = 'Chat.DeleteMessage()';
const RETRY_DELAY_MS = 5000;
const MAX_RETRY_DELAY_MS = 60_000;

export const NO_SOCKET =
  'An account with a token has no realtime connection. Give it a username and password.';

export interface Connection {
  link: Link;
  realtime?: Realtime;
}

/** What is remembered of the earlier tries at one part. */
interface Tries {
  firstMiss?: number;
  file?: StoredFile;
  mayHaveArrived?: boolean;
}

/** Sends one part: plain text on the socket, and all that the socket cannot do by REST. */
export class Transmitter {
  /** By `Attempt.key`, so that another try neither uploads again nor starts its deadline afresh. */
  private readonly tries = new RecentMap<string, Tries>(500);

  constructor(private readonly session: Session) {}

  async transmit(payload: Payload, attempt: Attempt, connection: Connection): Promise<Receipt> {
    const { link, realtime } = connection;
    const rest = this.session.rest.within(link.signal, 0);
    try {
      if (payload.kind === 'frame') return await this.frame(payload.frame, payload.optional, realtime);
      if (payload.kind === 'post') {
        return { data: (await rest.post<Json>(payload.collection, payload.body, payload.query)) ?? null };
      }
      if (payload.kind === 'message' && realtime && isPlain(payload)) {
        const jid = await beforeSending(this.findJid(payload.to), link, attempt);
        const frame = { type: 'chat', to: jid, text: payload.text };
        return { ...(await this.frame(frame, undefined, realtime)), data: { jid } satisfies Sent };
      }
      const chat = await beforeSending(findChat(this.session.directory, payload.to), link, attempt);
      if (payload.kind === 'message') return await this.postMessage(payload, attempt, chat, rest, link);
      await this.change(rest, chat, DELETE, { id: payload.key }, attempt.key);
      return {};
    } catch (error) {
      if (error instanceof UnreachableError) throw new RetryError(error.message, RETRY_DELAY_MS);
      throw error instanceof SessionEndedError ? new RetryError(error.message, 0) : error;
    }
  }

  /** The socket needs only a JID, so a chat that the directory lacks can still be written to. */
  private async findJid(to: Address): Promise<string> {
    const { directory } = this.session;
    const given = bareJid('jid' in to ? to.jid : 'user' in to ? to.user : to.room);
    if (directory.isUnlisted(given)) return given;
    try {
      return (await findChat(directory, to)).jid;
    } catch (error) {
      if ('jid' in to && isNotFound(error)) return given;
      throw error;
    }
  }

  private async frame(frame: Frame, optional?: true, realtime?: Realtime): Promise<Receipt> {
    if (!realtime) throw new RefusedError(NO_SOCKET);
    const answer = realtime.request(frame);
    if (!optional) return { id: asString((await answer).key) || undefined };
    answer.catch((error: unknown) => this.session.context.log.debug(`"${frame.type}": ${messageOf(error)}`));
    return {};
  }

  private async postMessage(
    payload: MessagePayload,
    attempt: Attempt,
    chat: Entry,
    rest: Rest,
    link: Link,
  ): Promise<Receipt> {
    const { text, edit, createSource } = payload;
    const { key } = attempt;
    const file = await beforeSending(this.fileFor(payload, key, rest), link, attempt);
    const self = file && (await this.session.self());
    const shared =
      file && self && (await beforeSending(share(rest, file, text ?? '', chat, self), link, attempt));
    const data: Sent = { jid: chat.jid, ...(file && { hasFile: true }) };
    const body = { body: text, createSource, ...(payload.attachment === null && { embeds: {} }), ...shared };
    if (edit) {
      await this.change(rest, chat, 'Chat.UpdateMessage()', { id: edit, ...body }, key);
      return { id: edit, data };
    }
    const reply = await rest.post(`${at(chat.collection, chat)}/Chat.PostMessage()`, body, AS_JSON);
    return { id: asString(asRecord(reply).id) || undefined, data };
  }

  private async fileFor(payload: MessagePayload, key: string, rest: Rest): Promise<StoredFile | undefined> {
    if (!payload.upload) return payload.attachment ?? undefined;
    const { name, mime, base64 } = payload.upload;
    const tried = this.tried(key);
    return (tried.file ??= fileRecord(
      await upload(rest, { name, mime, data: Buffer.from(base64, 'base64') }),
    ));
  }

  /** Edits or deletes. While the message is not found, the sender does the waiting, so that other chats go on. */
  private async change(rest: Rest, chat: Entry, action: string, body: object, key: string): Promise<void> {
    try {
      await rest.run(`${at(chat.collection, chat)}/${action}`, body, AS_JSON);
    } catch (error) {
      if (!(error instanceof RefusedError || error instanceof RetryError))
        this.tried(key).mayHaveArrived = true;
      if (!isNotFound(error)) throw error;
      // An earlier try, whose answer was lost, has deleted the message.
      if (action === DELETE && this.tried(key).mayHaveArrived) return;
      const now = this.session.context.clock.monotonic();
      const firstMiss = (this.tried(key).firstMiss ??= now);
      throw now - firstMiss < NOT_FOUND_RETRY.timeoutMs
        ? new RetryError(messageOf(error), NOT_FOUND_RETRY.intervalMs, 'chat')
        : error;
    }
  }

  private tried(key: string): Tries {
    return this.tries.get(key) ?? this.tries.set(key, {}).get(key)!;
  }
}

/** Whether the message is only new text, which is all that the socket can carry. */
function isPlain({ rest, edit, upload, attachment, createSource }: MessagePayload): boolean {
  return !rest && !edit && !upload && !attachment && !createSource;
}

/** Waits for a step that comes before the message itself, such as an upload. Whatever fails there is safe to retry. */
async function beforeSending<Result>(step: Promise<Result>, link: Link, attempt: Attempt): Promise<Result> {
  try {
    const result = await step;
    link.signal.throwIfAborted();
    return result;
  } catch (error) {
    if (link.signal.aborted) throw new RetryError('the link ended before the message was sent', 0);
    if ([RefusedError, RetryError, FatalError, UnreachableError].some((type) => error instanceof type))
      throw error;
    throw new RetryError(
      messageOf(error),
      backoffDelay(attempt.number, RETRY_DELAY_MS, MAX_RETRY_DELAY_MS),
      'chat',
    );
  }
}

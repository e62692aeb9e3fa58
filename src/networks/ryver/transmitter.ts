import type { Receipt } from '../../protocol/receipt.js';
import { messageOf, RefusedError, RetryError } from '../../util/errors.js';
import { asRecord, asString, type Json } from '../../util/json.js';
import { RecentMap } from '../../util/recent-map.js';
import type { Attempt } from '../adapter.js';
import type { Link } from '../link.js';
import type { Entry } from './directory.js';
import { fileRecord, share, upload } from './files.js';
import { findChat } from './lookup.js';
import { AS_JSON, at } from './odata.js';
import type { MessagePayload, Payload, Sent, StoredFile } from './payloads.js';
import { SessionOver, type Frame, type Realtime } from './realtime.js';
import { isNotFound, Unreachable, type Rest } from './rest.js';
import type { Session } from './session.js';

/** Ryver announces a message before REST can find it. */
export const NOT_FOUND = { pause: 500, patience: 5000 };
const UNREACHABLE_PAUSE = 5000;

export const NO_SOCKET =
  'An account with a token has no realtime connection. Give it a username and password.';

export interface Connection {
  link: Link;
  realtime?: Realtime;
}

/** Sends one part: plain text on the socket, and all that the socket cannot do by REST. */
export class Transmitter {
  /** By `Attempt.key`, so that another try neither uploads again nor starts its deadline afresh. */
  private readonly tries = new RecentMap<string, { firstMiss?: number; file?: StoredFile }>(500);

  constructor(private readonly session: Session) {}

  async transmit(payload: Payload, { key }: Attempt, { link, realtime }: Connection): Promise<Receipt> {
    const rest = this.session.rest.within(link.signal, 0);
    try {
      if (payload.kind === 'frame') return await this.frame(payload.frame, payload.optional, realtime);
      if (payload.kind === 'post') {
        return { data: (await rest.post<Json>(payload.collection, payload.body, payload.query)) ?? null };
      }
      const chat = await findChat(this.session.directory, payload.to).catch((error: unknown) => {
        throw link.signal.aborted ? new RetryError(messageOf(error), 0) : error;
      });
      if (link.signal.aborted) throw new RetryError('the link ended before the message was sent', 0);
      if (payload.kind === 'message') return await this.message(payload, key, chat, rest, realtime);
      await this.change(rest, chat, 'Chat.DeleteMessage()', { id: payload.key }, key);
      return {};
    } catch (error) {
      if (error instanceof Unreachable) throw new RetryError(error.message, UNREACHABLE_PAUSE);
      throw error instanceof SessionOver ? new RetryError(error.message, 0) : error;
    }
  }

  private async frame(frame: Frame, optional?: true, realtime?: Realtime): Promise<Receipt> {
    if (!realtime) throw new RefusedError(NO_SOCKET);
    const answer = realtime.request(frame);
    if (!optional) return { id: asString((await answer).key) || undefined };
    answer.catch((error: unknown) => this.session.context.log.debug(`"${frame.type}": ${messageOf(error)}`));
    return {};
  }

  private async message(
    payload: MessagePayload,
    key: string,
    chat: Entry,
    rest: Rest,
    realtime?: Realtime,
  ): Promise<Receipt> {
    const { text, edit, createSource } = payload;
    const file = await this.fileFor(payload, key, rest);
    const data: Sent = { jid: chat.jid, ...(file && { hasFile: true }) };
    if (realtime && !payload.rest && !edit && !file && !createSource) {
      return { ...(await this.frame({ type: 'chat', to: chat.jid, text }, undefined, realtime)), data };
    }
    const body = {
      body: text,
      createSource,
      ...(payload.attachment === null && { embeds: {} }),
      ...(file && (await share(rest, file, text ?? '', chat, await this.session.self()))),
    };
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

  /** The sender does the waiting, so that other chats go on meanwhile. */
  private async change(rest: Rest, chat: Entry, action: string, body: object, key: string): Promise<void> {
    try {
      await rest.run(`${at(chat.collection, chat)}/${action}`, body, AS_JSON);
    } catch (error) {
      if (!isNotFound(error)) throw error;
      const now = this.session.context.clock.monotonic();
      const firstMiss = (this.tried(key).firstMiss ??= now);
      throw now - firstMiss < NOT_FOUND.patience
        ? new RetryError(messageOf(error), NOT_FOUND.pause, 'chat')
        : error;
    }
  }

  private tried(key: string): { firstMiss?: number; file?: StoredFile } {
    return this.tries.get(key) ?? this.tries.set(key, {}).get(key)!;
  }
}

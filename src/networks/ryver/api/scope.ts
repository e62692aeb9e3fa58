import type { Content } from '../../../api/rich.js';
import type { Receipt } from '../../../protocol/receipt.js';
import { RefusedError } from '../../../util/errors.js';
import { isRecord } from '../../../util/json.js';
import type { Caller } from '../../adapter.js';
import { ComposeBudget } from '../../compose-budget.js';
import { readContent } from '../../content.js';
import { checkKeys, checkText } from '../arguments.js';
import type { Directory } from '../directory.js';
import { findChat, findGroup, findUser } from '../lookup.js';
import { defuse, toMarkdown } from '../markdown.js';
import { at, idOf, rowsOf } from '../odata.js';
import { partOf, type Payload } from '../payloads.js';
import type { Rest } from '../rest.js';
import type { Session } from '../session.js';
import type { ChatRef, Paging, UserRef } from '../types/records.js';

/** The account and the calling module, for one call to `bot.ryver`. */
export class Scope {
  readonly rest: Rest;
  readonly directory: Directory;

  constructor(
    readonly session: Session,
    private readonly caller: Caller,
  ) {
    this.rest = session.rest;
    this.directory = session.directory;
  }

  async chatPath(chat: ChatRef): Promise<string> {
    const entry = await findChat(this.directory, chat);
    return at(entry.collection, entry);
  }

  async groupPath(group: ChatRef): Promise<string> {
    const entry = await findGroup(this.directory, group);
    return at(entry.collection, entry);
  }

  async userId(user: UserRef): Promise<number> {
    const isNamed = typeof (isRecord(user) ? user.id : user) === 'string';
    return idOf(isNamed ? await findUser(this.directory, user) : user);
  }

  /** Yields the records of a relation that is a list. */
  async *related<Row>(path: string, field: string, expand?: string): AsyncGenerator<Row> {
    yield* rowsOf<Row>(await this.rest.expand(path, field, expand));
  }

  /** Sends through the account's sender, in the module's turn. */
  send(orderingKey: string, payloads: Payload[]): Promise<Receipt[]> {
    return this.caller.send(orderingKey, payloads.map(partOf));
  }

  /** Creates a record that notifies people. It could flood a chat, so it is paced like a message. */
  async publish<Created>(
    orderingKey: string,
    collection: string,
    body: object,
    query?: Record<string, string>,
  ): Promise<Created> {
    const [receipt] = await this.send(orderingKey, [{ kind: 'post', collection, body, query }]);
    return receipt?.data as Created;
  }
}

export const pagingOf = (paging?: Paging): Paging => checkKeys(paging, 'skip', 'limit');

/** A subject is not Markdown, but it is announced in the chat. */
export const subjectOf = (subject: string): string => defuse(checkText(subject, 'subject'));

/** The text of a topic, task or comment. */
export function bodyOf(content: Content): string {
  const { spans, files } = readContent(content);
  if (files.length > 0) {
    throw new RefusedError('This text cannot hold a file. Pass what storage.upload gives as an attachment.');
  }
  new ComposeBudget().charge(spans);
  return toMarkdown(spans);
}

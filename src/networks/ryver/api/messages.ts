import { sleep } from '../../../util/clock.js';
import { RefusedError } from '../../../util/errors.js';
import { asRecord, asString, isRecord } from '../../../util/json.js';
import { readContent } from '../../content.js';
import { checkCount, checkKeys, checkText, optional, personaOf } from '../arguments.js';
import { bodiesOf } from '../compose.js';
import { COLLECTIONS } from '../directory.js';
import { ENTITY_TYPES, fileLink, fileRecord } from '../files.js';
import { findChat } from '../lookup.js';
import { action, AS_JSON, at, rowsOf } from '../odata.js';
import type { MessagePayload } from '../payloads.js';
import { isNotFound } from '../rest.js';
import { NOT_FOUND_RETRY } from '../transmitter.js';
import type { MessageRef, MessagesApi } from '../types/chat-api.js';
import type { ChatRef, Group, Message, User } from '../types/records.js';
import { bodyOf, pagingOf, type Scope } from './scope.js';

const HISTORY_PAGE_SIZE = 100;
const MAX_SURROUNDING = 25;

export function messages(scope: Scope): MessagesApi {
  const { rest, directory, session } = scope;

  async function retryUntilFound<Result>(work: () => Promise<Result>): Promise<Result> {
    const { clock } = session.context;
    const deadline = clock.monotonic() + NOT_FOUND_RETRY.timeoutMs;
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!isNotFound(error) || clock.monotonic() >= deadline) throw error;
      }
      await sleep(clock, NOT_FOUND_RETRY.intervalMs);
    }
  }

  async function around(chat: ChatRef, message: MessageRef, range = {}): Promise<Message[]> {
    const path = `${await scope.chatPath(chat)}/${action('Chat.History.Message', { id: keyOf(message), ...range })}`;
    return retryUntilFound(async () => {
      const rows = rowsOf<Message>(await rest.get(path, AS_JSON));
      if (rows.length === 0) throw new RefusedError('Ryver has no such message in that chat.', 404);
      return rows;
    });
  }

  const reaction = (name: string) => async (chat: ChatRef, message: MessageRef, emoji: string) => {
    const path = `${await scope.chatPath(chat)}/${name}`;
    await retryUntilFound(() =>
      rest.run(path, { id: keyOf(message), reaction: checkText(emoji, 'emoji') }, AS_JSON),
    );
  };

  const get: MessagesApi['get'] = async (chat, message) => (await around(chat, message))[0]!;

  return {
    async send(chat, text, options) {
      const { from, attachment } = checkKeys(options, 'from', 'attachment');
      const bodies = bodiesOf(readContent(text), session.maxLength, optional(attachment, fileRecord));
      if (bodies.length === 0) throw new RefusedError('The message is empty.');
      const { jid } = await findChat(directory, chat);
      const shared = { kind: 'message', to: { jid }, createSource: personaOf(from), rest: true } as const;
      const receipts = await scope.send(
        jid,
        bodies.map((body) => ({ ...shared, ...body })),
      );
      return receipts.map(({ id }) => id ?? '');
    },
    async edit(chat, message, changes) {
      const given = checkKeys(changes, 'text', 'from', 'attachment');
      const attachment = given.attachment && fileRecord(given.attachment);
      const { jid, collection, id } = await findChat(directory, chat);
      let text = optional(given.text, bodyOf);
      if (attachment) {
        // The file is shared under the chat's present name, and its link joins the message's present text.
        directory.put(collection, await rest.get<User | Group>(at(collection, id)));
        text ??= textWithoutFile(await get(chat, message));
      }
      if (`${text ?? ''}${attachment ? `\n\n${fileLink(attachment)}` : ''}`.length > session.maxLength) {
        throw new RefusedError(`An edit must fit in one message of ${session.maxLength} characters.`);
      }
      const edit = keyOf(message);
      const payload: MessagePayload = {
        kind: 'message',
        to: { jid },
        edit,
        text,
        attachment,
        createSource: personaOf(given.from),
      };
      await scope.send(jid, [payload]);
    },
    async delete(chat, message) {
      const { jid } = await findChat(directory, chat);
      await scope.send(jid, [{ kind: 'delete', to: { jid }, key: keyOf(message) }]);
    },
    get,
    async *history(chat, paging) {
      yield* rest.list<Message>(
        `${await scope.chatPath(chat)}/Chat.History()`,
        AS_JSON,
        pagingOf(paging),
        HISTORY_PAGE_SIZE,
      );
    },
    async *surrounding(chat, message, range) {
      const { before = 0, after = 0 } = checkKeys(range, 'before', 'after');
      yield* await around(chat, message, {
        before: checkCount(before, 'before', MAX_SURROUNDING),
        after: checkCount(after, 'after', MAX_SURROUNDING),
      });
    },
    author: (message) => rest.get(at('users', asRecord(message).from)),
    chat(message) {
      const { to } = asRecord(message);
      const type = asRecord(asRecord(to).__metadata).type;
      const collection = COLLECTIONS.find((each) => ENTITY_TYPES[each] === type);
      if (!collection) throw new RefusedError('This needs a message record, as messages.get gives.');
      return rest.get(at(collection, to));
    },
    react: reaction('Chat.React()'),
    unreact: reaction('Chat.UnReact()'),
  };
}

function keyOf(message: MessageRef): string {
  const key = isRecord(message) ? message.id : message;
  if (typeof key === 'string' && key) return key;
  throw new RefusedError('Name a message by its id as text, such as msg.id. A number would lose digits.');
}

const textWithoutFile = ({ extras, body }: Message): string => asString(extras?.file?.chatBody ?? body);

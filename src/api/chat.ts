/**
 * Somebody on a network. Tell people apart by `id`: anyone can choose a `name`.
 *
 * @example
 * await bot.store.set(`name:${msg.sender.id}`, msg.sender.name);
 */
export type Person = {
  id: string;
  name: string;
};

/**
 * An entry of an account's ignore list.
 *
 * @example
 * const forGood = (await bot.admin.ignored()).filter(({ until }) => until === undefined);
 */
export type IgnoredPerson = {
  id: string;
  /** Missing if the bot knew nobody with that id, which may then be misspelt. */
  name?: string;
  /** When the entry expires, in ISO 8601. Missing if it never does. */
  until?: string;
};

/** The `code` of an error from `bot.admin.ignore`: nobody fits, several people do, or the person is an admin. */
export type IgnoreRefusal = 'unknown' | 'ambiguous' | 'admin';

/**
 * A room or a private conversation. It is plain JSON, so it can be stored and written to later.
 *
 * @example
 * await bot.store.set('announce-in', msg.chat);
 */
export type Chat = {
  account: string;
  id: string;
  name: string;
  /** Whether only the bot and one person are in it. */
  direct: boolean;
};

/**
 * Where a message goes.
 *
 * @example
 * bot.send(msg.chat, 'Hi');
 * bot.send({ user: 'Ada Wren' }, 'Hi');
 * bot.send({ room: 'Development' }, 'Hi');
 * bot.send({ account: 'work', room: 'General' }, 'Hi');
 */
export type Target = Chat | { user: string; account?: string } | { room: string; account?: string };

/**
 * A file that came with a message.
 *
 * @example
 * const images = msg.attachments.filter(({ type }) => type === 'image');
 */
export type Attachment = {
  type: 'image' | 'audio' | 'video' | 'file';
  url?: string;
  name?: string;
  mime?: string;
  /** In bytes. */
  size?: number;
  description?: string;
};

export const KINDS = [
  'message',
  'post',
  'edit',
  'delete',
  'reaction',
  'join',
  'leave',
  'presence',
  'typing',
  'ready',
  'other',
] as const;

/**
 * What a frame means, alike on every network. A `post` is seen on a timeline; a `message` is said in a chat.
 *
 * @example
 * export const on: Kind[] = ['join', 'leave'];
 */
export type Kind = (typeof KINDS)[number];

/** The kinds that reach only a module whose `on` names them. They are no `Kind`, since other modules never meet them. */
export const REQUESTED_KINDS = ['disconnected'] as const;

export type RequestedKind = (typeof REQUESTED_KINDS)[number];

/** A chat as an adapter names it, before the daemon adds the account. */
export type ChatRef = Omit<Chat, 'account'>;

// The users, rooms and messages on the loopback server. Ids and JIDs are those of the recordings.
export type ChatRecord = { id: number; jid: string; [field: string]: any };

export const jidOf = (id: number) => `acme+${id.toString(16).padStart(32, '0')}@xmpp.example`;

export const user = (id: number, username: string, more = {}) => ({
  id,
  jid: jidOf(id),
  username,
  displayName: username[0]!.toUpperCase() + username.slice(1),
  emailAddress: `${username}@example.com`,
  roles: ['ROLE_USER'],
  active: true,
  ...more,
});

export const group = (id: number, name: string) => ({
  id,
  jid: jidOf(id),
  name,
  nickname: `${name.toLowerCase()}-room`,
  tabs: ['chat', 'post', 'task'],
});

export const BOT = user(1, 'bot');
export const ALICE = user(2, 'alice', { description: 'Engineer', aboutMe: 'Hi' });
export const BOB = user(3, 'bob');
export const GENERAL = group(10, 'General');
export const OPS = group(20, 'Ops');

export interface StoredMessage {
  id: string;
  /** The JID of the room, or of the user who is not the bot. */
  chat: string;
  body: string;
  when: string;
  from: { id: number };
  [field: string]: any;
}

export class Organisation {
  users: ChatRecord[] = [BOT, ALICE, BOB];
  forums: ChatRecord[] = [GENERAL];
  workrooms: ChatRecord[] = [OPS];
  /** By the room's JID. */
  members: Record<string, { id: number; role: string; member: ChatRecord }[]> = {};
  /** The JIDs of rooms that the bot can see but is not in. */
  notJoined = new Set<string>();
  historyPageSize = 1000;
  messages: StoredMessage[] = [];
  onFrame: (frame: object) => void = () => undefined;
  private lastKey = 100;

  constructor(private readonly now: () => number) {}

  byJid(jid: string) {
    return [...this.users, ...this.forums, ...this.workrooms].find((chat) => chat.jid === jid);
  }

  /** Stores a message and announces it, the bot's own included. */
  post(chat: ChatRecord, from: ChatRecord, fields: { body: string; [field: string]: unknown }) {
    const id = String(++this.lastKey).padStart(20, '0');
    const when = new Date(this.now()).toISOString().replace('Z', '+00:00');
    const message = { ...fields, id, when, chat: chat.jid, from: { id: from.id } };
    this.messages.push(message);
    const { body: text, ...more } = fields;
    this.onFrame({
      ...more,
      type: 'chat',
      key: id,
      from: from.jid,
      to: chat.jid === from.jid ? BOT.jid : chat.jid,
      text,
    });
    return message;
  }
}

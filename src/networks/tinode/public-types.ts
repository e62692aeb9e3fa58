import type { Content } from '../../api/rich.js';
import type { Drafty, DraftyNode, DraftyTree } from './drafty/types.js';
import type { PluginFrame } from './plugin/types.js';
import type {
  TinodeAnswer,
  TinodeCredential,
  TinodeCtrl,
  TinodeData,
  TinodeDescription,
  TinodeDetails,
  TinodeExtra,
  TinodeInfo,
  TinodeMeta,
  TinodePres,
  TinodeRange,
  TinodeRequests,
  TinodeSubscription,
} from './protocol.js';

export interface TinodeTypes {
  frames:
    | { code: 'data'; kind: 'message'; json: TinodeData }
    | { code: 'data'; kind: 'edit'; json: TinodeData }
    | { code: 'pres'; kind: 'join'; json: TinodePres }
    | { code: 'pres'; kind: 'leave'; json: TinodePres }
    | { code: 'pres'; kind: 'presence'; json: TinodePres }
    | { code: 'pres'; kind: 'delete'; json: TinodePres }
    | { code: 'pres'; kind: 'other'; json: TinodePres }
    | { code: 'info'; kind: 'typing'; json: TinodeInfo }
    | { code: 'info'; kind: 'other'; json: TinodeInfo }
    | { code: 'ctrl'; kind: 'other'; json: TinodeCtrl }
    | { code: 'meta'; kind: 'other'; json: TinodeMeta }
    | PluginFrame;
  api: TinodeApi;
  sendOptions: {
    /** More for the `head` of each part. */
    head?: Record<string, unknown>;
  };
}

/** A user or group by its id and display name, with what the server says of it. */
type Named<T> = T & { id: string; name: string };

/** An e-mail address (`email`) or phone number (`tel`). `resp` is the code that confirms it, if that is known. */
type NewCredential = { meth: string; val: string; resp?: string; params?: Record<string, unknown> };

/** A message from the history: the server's frame, and its `text` without quotes. */
type PastMessage = TinodeData & { text: string };

/**
 * `bot.tinode`. A `topic` is a `chat.id`: `grp…` for a group, or the other person's `usr…` id. Calls that change
 * something wait their turn with the module's messages. A refusal throws, with Tinode's code as `error.status`.
 */
export interface TinodeApi {
  /**
   * Messages, oldest first: by default the latest 100, and at most 1,000. No module is run on them.
   *
   * @example
   * const lastTen = await bot.tinode.history(msg.chat.id, { limit: 10 });
   */
  history(topic: string, range?: TinodeRange): Promise<PastMessage[]>;
  /**
   * One message, or `undefined` if it was deleted.
   *
   * @example
   * const quoted = await bot.tinode.message(msg.chat.id, 12);
   */
  message(topic: string, seq: number): Promise<PastMessage | undefined>;
  /**
   * Describes a user or a group, or by default the bot.
   *
   * @example
   * const { name, trusted } = await bot.tinode.profile(msg.sender.id);
   */
  profile(id?: string): Promise<Named<TinodeDescription>>;
  /**
   * A chat's members, with their permissions in `acs`.
   *
   * @example
   * const names = (await bot.tinode.members(msg.chat.id)).map(({ name }) => name);
   */
  members(topic: string): Promise<Named<TinodeSubscription>[]>;
  /**
   * The bot's private chats and groups.
   *
   * @example
   * const groups = (await bot.tinode.chats()).filter(({ id }) => id.startsWith('grp'));
   */
  chats(): Promise<Named<TinodeSubscription>[]>;
  /**
   * The tags of a group that the bot owns, or by default the bot's own.
   *
   * @example
   * const tags = await bot.tinode.tags();
   */
  tags(topic?: string): Promise<string[]>;
  /**
   * The e-mail addresses and phone numbers of the bot's account.
   *
   * @example
   * const confirmed = (await bot.tinode.credentials()).filter(({ done }) => done);
   */
  credentials(): Promise<TinodeCredential[]>;
  /**
   * Finds users and groups by their tags.
   *
   * @example
   * const [alice] = await bot.tinode.find('basic:alice');
   */
  find(query: string): Promise<Named<TinodeSubscription>[]>;

  /**
   * Merges details into the description of a chat, or of the bot with the topic `me`.
   *
   * @example
   * await bot.tinode.setDescription('me', { public: { fn: 'Lantern', note: 'Try !help' } });
   */
  setDescription(topic: string, details: TinodeDetails): Promise<void>;
  /**
   * Replaces the tags of a group, or of the bot with the topic `me`. It throws if the server leaves any out.
   *
   * @example
   * await bot.tinode.setTags(msg.chat.id, ['gardening', 'beans']);
   */
  setTags(topic: string, tags: string[]): Promise<void>;
  /**
   * Gives a member exactly these permissions.
   *
   * @example
   * await bot.tinode.setPermissions(msg.chat.id, msg.sender.id, 'JRP'); // mutes; 'N' bans
   */
  setPermissions(topic: string, user: string, mode: string): Promise<void>;
  /**
   * Adds a user to a group. It throws if they are banned.
   *
   * @example
   * await bot.tinode.invite('grpAbCdEfGhIjK', msg.sender.id);
   */
  invite(topic: string, user: string): Promise<void>;
  /**
   * Removes a user from a group. It throws if they are not a member.
   *
   * @example
   * await bot.tinode.kick(msg.chat.id, msg.sender.id);
   */
  kick(topic: string, user: string): Promise<void>;
  /**
   * Joins an open group, even one that the bot was kicked from. Earlier messages are not answered.
   *
   * @example
   * await bot.tinode.join('grpAbCdEfGhIjK');
   */
  join(topic: string): Promise<void>;
  /**
   * Ends the bot's membership of a chat.
   *
   * @example
   * await bot.tinode.leave(msg.chat.id);
   */
  leave(topic: string): Promise<void>;
  /**
   * Creates a group that the bot owns, and gives its id.
   *
   * @example
   * const room = await bot.tinode.createGroup({ public: { fn: 'Garden club' } });
   */
  createGroup(details: TinodeDetails & { tags?: string[] }): Promise<string>;
  /**
   * Creates a channel that the bot owns, and gives the `grp…` id that the bot writes to. Readers join it by the same
   * id with `chn` in place of `grp`.
   *
   * @example
   * const room = await bot.tinode.createChannel({ public: { fn: 'Garden news' } });
   */
  createChannel(details: TinodeDetails & { tags?: string[] }): Promise<string>;
  /**
   * Deletes a group or channel that the bot owns, with all its messages, or the bot's side of a private chat.
   *
   * @example
   * await bot.tinode.deleteTopic(msg.chat.id);
   */
  deleteTopic(topic: string): Promise<void>;
  /**
   * Deletes messages for everyone. It throws if the bot lacks the permission D, or if a message is too old.
   *
   * @example
   * await bot.tinode.deleteMessages(msg.chat.id, [11, 12]);
   */
  deleteMessages(topic: string, seqs: number[]): Promise<void>;
  /**
   * Registers an account, and gives its user id. Most servers demand an e-mail address in `cred`.
   *
   * @example
   * await bot.tinode.createAccount({ username, password, cred: [{ meth: 'email', val: 'gnome@example.com' }] });
   */
  createAccount(
    account: TinodeDetails & { username: string; password: string; tags?: string[]; cred?: NewCredential[] },
  ): Promise<string>;
  /**
   * Deletes an account for good. For any but its own, the bot's account must be root.
   *
   * @example
   * await bot.tinode.deleteAccount('usrAbCdEfGhIjK');
   */
  deleteAccount(user: string): Promise<void>;
  /**
   * Sends as another user, who thereby joins that chat, and gives each part's `seq`. The bot's account must be root.
   *
   * @example
   * await bot.tinode.sendAs(userId, msg.chat.id, 'Hello from the other side');
   */
  sendAs(user: string, topic: string, content: Content): Promise<number[]>;

  /**
   * Uploads a file for a profile picture or for `request`, to be used within half an hour. To send one in a message, `file(…)` is enough.
   *
   * @example
   * const { ref } = await bot.tinode.upload({ name: 'lantern.png', mime: 'image/png', bytes });
   * await bot.tinode.setDescription('me', { public: { photo: { ref } } });
   */
  upload(file: { name: string; mime?: string; bytes: Uint8Array }): Promise<{ ref: string }>;
  /**
   * The bytes of an attachment. The sender chose its address, so one on another server is refused unless
   * `anyOrigin` is set; even then the API key and token are not sent there.
   *
   * @example
   * const bytes = await bot.tinode.download(msg.attachments[0]);
   */
  download(file: string | { url?: string }, options?: { anyOrigin?: boolean }): Promise<Uint8Array>;

  /**
   * A message's content as a tree, with its quotes, styles, mentions and buttons.
   *
   * @example
   * const { children } = await bot.tinode.parse(msg.json.content);
   */
  parse(content: unknown): Promise<DraftyTree>;
  /**
   * The reverse of `parse`: Drafty to publish with `request`.
   *
   * @example
   * const content = await bot.tinode.build({ children: [{ type: 'HT', data: { val: 'beans' }, children: ['#beans'] }] });
   */
  build(tree: { children: DraftyNode[]; attachments?: DraftyTree['attachments'] }): Promise<Drafty>;
  /**
   * Sends any of the ten client messages, and gives the whole answer.
   *
   * @example
   * const { meta } = await bot.tinode.request('get', { topic: 'me', what: 'desc tags' });
   */
  request<Code extends keyof TinodeRequests>(
    code: Code,
    json: TinodeRequests[Code],
    extra?: TinodeExtra,
  ): Promise<TinodeAnswer>;
}

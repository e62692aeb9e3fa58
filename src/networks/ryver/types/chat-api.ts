import type { Content } from '../../../api/rich.js';
import type { Attachable, ChatRef, Group, Member, MemberRole, Message, NewFile } from './records.js';
import type { OrgRole, Paging, Persona, Ref, Tag, User, UserRef } from './records.js';

/**
 * The bot's own copy of all users, forums and teams, which it keeps fresh. Text is matched in any case.
 *
 * @example
 * const user = await bot.ryver.directory.user({ email: 'ada@example.com' });
 */
export interface DirectoryApi {
  users(): AsyncIterable<User>;
  forums(): AsyncIterable<Group>;
  teams(): AsyncIterable<Group>;
  user(by: UserKey): Promise<User | undefined>;
  forum(by: GroupKey): Promise<Group | undefined>;
  team(by: GroupKey): Promise<Group | undefined>;
  /** Fetches one list again, or all three. */
  load(list?: 'users' | 'forums' | 'teams'): Promise<void>;
  /** Fetches only the lists that the bot has no copy of. */
  loadMissing(): Promise<void>;
}

type ChatKey = { id: number } | { jid: string } | { name: string };
export type UserKey = ChatKey | { username: string } | { email: string };
export type GroupKey = ChatKey | { nickname: string };

export interface UsersApi {
  get(user: UserRef): Promise<User>;
  invite(user: {
    email: string;
    type?: 'member' | 'guest';
    username?: string;
    displayName?: string;
  }): Promise<User>;
  /** Fields left out keep their current value. */
  setProfile(
    user: UserRef,
    changes: { displayName?: string; description?: string; aboutMe?: string },
  ): Promise<void>;
  setActive(user: UserRef, active: boolean): Promise<void>;
  setRole(user: UserRef, role: OrgRole): Promise<void>;
}

export interface NewGroup {
  name: string;
  nickname?: string;
  about?: string;
  description?: string;
}

export interface GroupSettings {
  chatTab?: boolean;
  topicsTab?: boolean;
  tasksTab?: boolean;
  announceTopics?: boolean;
  announceTasks?: boolean;
}

/** Forums and teams. */
export interface GroupsApi {
  createForum(forum: NewGroup): Promise<Group>;
  createTeam(team: NewGroup): Promise<Group>;
  /** Tabs left out stay as they are. */
  changeSettings(group: ChatRef, settings: GroupSettings): Promise<void>;
  setArchived(group: ChatRef, archived: boolean): Promise<void>;
  delete(group: ChatRef): Promise<void>;
  join(group: ChatRef): Promise<void>;
  leave(group: ChatRef): Promise<void>;
}

/**
 * Who is in a forum or team.
 *
 * @example
 * await bot.ryver.members.add({ team: 'ops' }, msg.sender);
 */
export interface MembersApi {
  list(group: ChatRef, paging?: Paging): AsyncIterable<Member>;
  get(group: ChatRef, user: UserRef): Promise<Member | undefined>;
  add(group: ChatRef, user: UserRef, role?: MemberRole): Promise<void>;
  /** Says whether the user was a member. */
  removeUser(group: ChatRef, user: UserRef): Promise<boolean>;
  remove(member: Ref): Promise<void>;
  setRole(member: Ref, role: MemberRole): Promise<void>;
  user(member: Ref): Promise<User | undefined>;
}

/** What forums, teams and users have in common. */
export interface ChatsApi {
  get(chat: ChatRef): Promise<Group | User>;
  /** Replaces the tags that this chat's tasks can have. Colours are `#RRGGBBAA`. */
  setTaskTags(chat: ChatRef, tags: Tag[]): Promise<void>;
  setAvatar(chat: ChatRef, picture: NewFile): Promise<void>;
  deleteAvatar(chat: ChatRef): Promise<void>;
}

/** A message's id, such as `msg.id`, or its record. */
export type MessageRef = string | Message;

export interface MessageChanges {
  text?: Content;
  /** `null` shows the real sender again. */
  from?: Persona | null;
  /** `null` removes it. */
  attachment?: Attachable | null;
}

/**
 * Chat messages. One that is not found is tried for 5 s, since Ryver announces a message before it has it.
 *
 * @example
 * await bot.ryver.messages.react(msg.chat, msg.id, 'thumbsup');
 */
export interface MessagesApi {
  /** Resolves once it is delivered, to the id of each part. */
  send(
    chat: ChatRef,
    text: Content,
    options?: { from?: Persona; attachment?: Attachable },
  ): Promise<string[]>;
  /** Changes one message, so the text must fit in one. */
  edit(chat: ChatRef, message: MessageRef, changes: MessageChanges): Promise<void>;
  delete(chat: ChatRef, message: MessageRef): Promise<void>;
  get(chat: ChatRef, message: MessageRef): Promise<Message>;
  /** Newest first. */
  history(chat: ChatRef, paging?: Paging): AsyncIterable<Message>;
  /** The message with up to 25 on each side, oldest first. */
  surrounding(
    chat: ChatRef,
    message: MessageRef,
    range: { before?: number; after?: number },
  ): AsyncIterable<Message>;
  author(message: Message): Promise<User>;
  chat(message: Message): Promise<Group | User>;
  react(chat: ChatRef, message: MessageRef, emoji: string): Promise<void>;
  unreact(chat: ChatRef, message: MessageRef, emoji: string): Promise<void>;
}

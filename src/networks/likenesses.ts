// The list of networks as the testing kit imitates them: what each can do, and the outline of its frames.
import type { ChatRef, Person } from '../api/chat.js';
import type { Catalog } from './catalog.js';

/** Something that a person said. */
export interface Utterance {
  kind: 'message' | 'post';
  id: string;
  time: number;
  text: string;
  sender: Person;
  chat: ChatRef;
}

export interface Likeness {
  ignoresCase: boolean;
  hasButtons: boolean;
  /** Messages can be edited and deleted. */
  canChange: boolean;
  /** The frame that would carry it, with its main fields. */
  frame(said: Utterance, bot: string): { code: string; json: unknown };
}

export const likenesses: Record<keyof Catalog, Likeness> = {
  fchat: {
    ignoresCase: true,
    hasButtons: false,
    canChange: false,
    frame({ kind, text, sender, chat }, bot) {
      const message = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
      const json = { character: sender.id, message };
      if (chat.direct) return { code: 'PRI', json: { ...json, recipient: bot } };
      return { code: kind === 'post' ? 'LRP' : 'MSG', json: { ...json, channel: chat.id } };
    },
  },
  mastodon: {
    ignoresCase: true,
    hasButtons: false,
    canChange: true,
    frame({ kind, id, time, text, sender, chat }) {
      const account = { id: sender.id, acct: sender.id, display_name: sender.name };
      const common = { id, account, created_at: new Date(time).toISOString() };
      const content = `<p>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</p>`;
      const status = { ...common, content, visibility: chat.direct ? 'direct' : 'public' };
      if (kind === 'post') return { code: 'update', json: status };
      return { code: 'notification', json: { ...common, type: 'mention', status } };
    },
  },
  tinode: {
    ignoresCase: false,
    hasButtons: true,
    canChange: true,
    frame: ({ id, time, text, sender, chat }) => ({
      code: 'data',
      json: { topic: chat.id, from: sender.id, ts: new Date(time), seq: Number(id), content: text },
    }),
  },
  ryver: {
    ignoresCase: true,
    hasButtons: false,
    canChange: true,
    frame: ({ id, text, sender, chat }, bot) => ({
      code: 'chat',
      json: { type: 'chat', key: id, from: sender.id, to: chat.direct ? bot : chat.id, text },
    }),
  },
};

import type { Envelope } from '../protocol/envelope.js';

/** A module's wait for one person's next message. */
export interface Question {
  account: string;
  sender: string;
  chat: string;
  /** Where a network has threads: the asking message. Replies to it, or to the bot's answers to it, count. */
  thread?: string;
  answer(envelope: Envelope): void;
}

/** The questions that are waiting for an answer. Of several to one person in one chat, the oldest is answered. */
export class Questions {
  private readonly open = new Map<string, Question[]>();
  private readonly listeners = new Map<string, Set<(envelope: Envelope) => void>>();

  /** @param parentOf Gives the message that one of the bot's own was a reply to. */
  constructor(private readonly parentOf: (account: string, id: string) => string | undefined) {}

  /** Returns the function that withdraws it. */
  add(question: Question): () => void {
    const key = keyOf(question.account, question.sender);
    this.open.set(key, [...(this.open.get(key) ?? []), question]);
    return () => {
      const others = this.open.get(key)?.filter((other) => other !== question) ?? [];
      if (others.length > 0) this.open.set(key, others);
      else this.open.delete(key);
    };
  }

  /** Hears what is said in a chat, given by its folded id, without claiming it. Returns the function that stops. */
  listen(account: string, chat: string, hear: (envelope: Envelope) => void): () => void {
    const key = keyOf(account, chat);
    const listeners = this.listeners.get(key) ?? new Set();
    this.listeners.set(key, listeners.add(hear));
    return () => {
      if (listeners.delete(hear) && listeners.size === 0) this.listeners.delete(key);
    };
  }

  /** `chatKey` is the `keyOf` the account and the chat's folded id. */
  overhear(chatKey: string, envelope: () => Envelope): void {
    this.listeners.get(chatKey)?.forEach((hear) => hear(envelope()));
  }

  /** `sender` and `chat` are folded ids. */
  find(account: string, sender: string, chat: string, replyTo?: string): Question | undefined {
    if (this.open.size === 0) return undefined;
    return this.open.get(keyOf(account, sender))?.find((question) => {
      if (question.thread === undefined) return question.chat === chat;
      return replyTo !== undefined && [replyTo, this.parentOf(account, replyTo)].includes(question.thread);
    });
  }
}

export const keyOf = (account: string, id: string): string => `${account}\n${id}`;

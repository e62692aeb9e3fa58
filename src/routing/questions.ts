import type { ButtonPress, Inbound } from '../networks/adapter.js';
import type { Envelope } from '../protocol/envelope.js';

/** A module's wait for one person's next message. */
export interface Question {
  account: string;
  sender: string;
  chat: string;
  /**
   * On a network with threads, the id of the message that led to the question. An answer must reply to that
   * message, or to one of the bot's replies to it.
   */
  thread?: string;
  /** Whether the press of that button answers this question. */
  acceptsPress(press: ButtonPress): boolean;
  answer(envelope: Envelope): void;
}

/** The questions that are waiting for an answer. If one person has several in a chat, the oldest gets it. */
export class Questions {
  private readonly open = new Map<string, Question[]>();
  private readonly listeners = new Map<string, Set<(envelope: Envelope) => void>>();

  /** @param parentOf Gives the id of the message that a message of the bot's replied to. */
  constructor(private readonly parentOf: (account: string, id: string) => string | undefined) {}

  get isEmpty(): boolean {
    return this.open.size === 0;
  }

  /** Returns a function that withdraws the question. */
  add(question: Question): () => void {
    const key = keyOf(question.account, question.sender);
    this.open.set(key, [...(this.open.get(key) ?? []), question]);
    return () => {
      const others = this.open.get(key)?.filter((other) => other !== question) ?? [];
      if (others.length > 0) this.open.set(key, others);
      else this.open.delete(key);
    };
  }

  /** Observes a chat's messages without claiming them. `chat` is a case-folded id. Returns a function that stops it. */
  listen(account: string, chat: string, listener: (envelope: Envelope) => void): () => void {
    const key = keyOf(account, chat);
    const listeners = this.listeners.get(key) ?? new Set();
    this.listeners.set(key, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(key);
    };
  }

  /** `chatKey` is the `keyOf` the account and the chat's case-folded id. */
  notifyListeners(chatKey: string, envelope: () => Envelope): void {
    this.listeners.get(chatKey)?.forEach((listener) => listener(envelope()));
  }

  /** `sender` and `chat` are case-folded ids. */
  find(
    account: string,
    sender: string,
    chat: string,
    frame: Pick<Inbound, 'replyTo' | 'press'>,
  ): Question | undefined {
    const replyTo = frame.replyTo?.id;
    return this.open.get(keyOf(account, sender))?.find((question) => {
      if (frame.press && !question.acceptsPress(frame.press)) return false;
      if (question.thread === undefined) return question.chat === chat;
      return replyTo !== undefined && [replyTo, this.parentOf(account, replyTo)].includes(question.thread);
    });
  }
}

export const keyOf = (account: string, id: string): string => `${account}\n${id}`;

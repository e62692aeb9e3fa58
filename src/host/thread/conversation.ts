import type { AskOptions, Bot } from '../../api/bot.js';
import type { ChatMessage, Message } from '../../api/message.js';
import type { Content } from '../../api/rich.js';
import type { Prompt } from '../../protocol/calls.js';
import type { Envelope } from '../../protocol/envelope.js';
import { findTyped, plainForm } from '../../util/normal-form.js';
import { stackHere } from '../faults.js';
import { chats } from './chats.js';
import { ThreadMessage } from './message.js';
import type { ThreadParts } from './parts.js';
import { currentTask } from './task.js';

const MAX_TRIES = 3;
const MAX_CHOICES = 20;

type Conversation = Pick<Bot, 'ask' | 'confirm' | 'choose' | 'waitFor'>;

/** The members of `bot` that wait for what people say. */
export function createConversation({ link, tasks, sending, log }: ThreadParts): Conversation {
  let nextListenerId = 0;

  async function ask(msg: Message, prompt: Prompt): Promise<ChatMessage | undefined> {
    const origin = ThreadMessage.originOf(msg);
    const timeoutError = currentTask()?.timeoutErrorFor(msg);
    if (timeoutError) throw timeoutError;
    // The next message is not taken until the question is in the outbox, so that replies keep their order.
    const { later } = await link.start<Envelope | undefined>((resultId) =>
      link.call('ask', origin, prompt, resultId),
    );
    const envelope = await tasks.waitForPerson(later);
    return envelope && answerOf(envelope);
  }

  /** An answer is easily mistaken for its text, and a message within a string becomes its raw frame. */
  function answerOf(envelope: Envelope): ChatMessage {
    const answer = sending.messageOf(envelope);
    const value = (): string => {
      log.warnOnce(
        'An answer',
        'was used as a string, which gives its raw frame. Use its .text.',
        stackHere(),
      );
      return answer.toString();
    };
    return Object.defineProperty(answer, Symbol.toPrimitive, { value });
  }

  /** Asks until `parse` accepts the answer, up to `MAX_TRIES` times. */
  async function askUntilValid<T>(
    msg: Message,
    prompt: Prompt,
    retryQuestion: Content,
    parse: (text: string) => T | undefined,
  ): Promise<T | undefined> {
    let answer = await ask(msg, prompt);
    for (let tries = 1; answer; tries++) {
      const plain = plainForm(answer.text).trim();
      const value = parse(answer.text.trim()) ?? parse(plain) ?? parse(plain.replace(/[.!)。]{1,5}$/, ''));
      if (value !== undefined || tries === MAX_TRIES) return value;
      answer = await ask(answer, { question: retryQuestion, options: prompt.options, repeats: true });
    }
    return undefined;
  }

  return {
    ask: (msg, question, options?: AskOptions) => ask(msg, { question, options }),

    async waitFor(chat, predicate, options) {
      if (typeof predicate !== 'function') throw new TypeError('waitFor needs a chat and then a predicate.');
      const id = nextListenerId++;
      await link.call('listen', id, chat, options);
      try {
        for (;;) {
          const next = link.callSlow<Envelope[]>((resultId) => link.call('nextMessages', id, resultId));
          const messages = (await tasks.waitForPerson(next)).map(answerOf);
          if (messages.length === 0) return undefined;
          for (const msg of messages) if (await predicate(msg)) return msg;
        }
      } finally {
        void link.call('stopListening', id);
      }
    },

    async confirm(msg, question, options) {
      const language = chats.languageOf(msg);
      const buttons = [language.text('confirm.yes'), language.text('confirm.no')];
      const withoutButtons = ` ${language.text('confirm.hint')}`;
      // A button's label counts even if the owner's list of words lacks it.
      const parse = (text: string): boolean | undefined =>
        findTyped([true, false], text, (isYes) => [buttons[isYes ? 0 : 1]!]) ?? language.readYesNo(text);
      const prompt = { question, options, buttons, withoutButtons };
      return askUntilValid(msg, prompt, language.text('confirm.retry'), parse);
    },

    async choose(msg, question, choices, options) {
      checkChoices(choices);
      const list = [...choices];
      const withoutButtons = list.map((choice, index) => `\n${index + 1}. ${choice}`).join('');
      // A choice's own text comes first: pressing a button labelled "2" must not give the second choice.
      const parse = (text: string): (typeof list)[number] | undefined =>
        findTyped(list, text, (choice) => [choice.trim()]) ??
        (/^\d+$/.test(text) ? list[Number(text) - 1] : undefined);
      const retryQuestion = chats.languageOf(msg).text('choose.retry', { count: list.length });
      return askUntilValid(msg, { question, options, buttons: list, withoutButtons }, retryQuestion, parse);
    },
  };
}

function checkChoices(choices: unknown): void {
  const valid =
    Array.isArray(choices) && choices.every((choice) => typeof choice === 'string' && choice.trim());
  if (!valid || choices.length === 0 || choices.length > MAX_CHOICES) {
    throw new TypeError(`The choices must be a list of 1 to ${MAX_CHOICES} strings.`);
  }
}

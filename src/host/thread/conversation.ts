import type { AskOptions, Bot } from '../../api/bot.js';
import type { ChatMessage, Message } from '../../api/message.js';
import type { Content } from '../../api/rich.js';
import { readYesNo } from '../../commands/values.js';
import type { Prompt } from '../../protocol/calls.js';
import type { Envelope } from '../../protocol/envelope.js';
import type { BotParts } from './bot.js';
import { ThreadMessage } from './message.js';

const MOST_TRIES = 3;
const MOST_CHOICES = 20;

type Conversation = Pick<Bot, 'ask' | 'confirm' | 'choose' | 'waitFor'>;

export function conversation({ link, tasks, sending }: BotParts): Conversation {
  let listeners = 0;

  async function ask(msg: Message, prompt: Prompt): Promise<ChatMessage | undefined> {
    const origin = ThreadMessage.originOf(msg);
    let accepted!: Promise<void>;
    const answer = link.later<Envelope | undefined>(
      (ticket) => (accepted = link.call('ask', origin, prompt, ticket)),
    );
    answer.catch(() => undefined);
    // The next message is not taken until the question is in the outbox, so that replies keep their order.
    await accepted;
    const envelope = await tasks.waitFor(answer, 'person');
    return envelope && sending.messageOf(envelope);
  }

  async function insist<T>(
    msg: Message,
    prompt: Prompt,
    again: Content,
    understand: (text: string) => T | undefined,
  ): Promise<T | undefined> {
    let answer = await ask(msg, prompt);
    for (let tries = 1; answer; tries++) {
      const text = answer.text.trim();
      const meaning = understand(text) ?? understand(text.replace(/[.!)]{1,5}$/, ''));
      if (meaning !== undefined || tries === MOST_TRIES) return meaning;
      answer = await ask(answer, { question: again, options: prompt.options });
    }
    return undefined;
  }

  return {
    ask: (msg, question, options?: AskOptions) => ask(msg, { question, options }),

    async waitFor(chat, predicate, options) {
      if (typeof predicate !== 'function') throw new TypeError('waitFor needs a chat and then a predicate.');
      const id = listeners++;
      await link.call('listen', id, chat, options);
      try {
        for (;;) {
          const heard = link.later<Envelope[]>((ticket) => link.call('nextMessages', id, ticket));
          const messages = (await tasks.waitFor(heard, 'person')).map(sending.messageOf);
          if (messages.length === 0) return undefined;
          for (const msg of messages) if (await predicate(msg)) return msg;
        }
      } finally {
        void link.call('stopListening', id);
      }
    },

    confirm: (msg, question, options) =>
      insist(
        msg,
        { question, options, buttons: ['Yes', 'No'], withoutButtons: ' (yes/no)' },
        'Please answer yes or no.',
        readYesNo,
      ),

    async choose(msg, question, choices, options) {
      checkChoices(choices);
      const list = [...choices];
      const withoutButtons = list.map((choice, index) => `\n${index + 1}. ${choice}`).join('');
      // A choice's own text comes first: pressing a button labelled "2" must not give the second choice.
      const understand = (text: string): (typeof list)[number] | undefined =>
        list.find((choice) => choice.trim().toLowerCase() === text.toLowerCase()) ??
        (/^\d+$/.test(text) ? list[Number(text) - 1] : undefined);
      const again = `Please answer with a number from 1 to ${list.length}.`;
      return insist(msg, { question, options, buttons: list, withoutButtons }, again, understand);
    },
  };
}

function checkChoices(choices: unknown): void {
  const valid =
    Array.isArray(choices) && choices.every((choice) => typeof choice === 'string' && choice.trim());
  if (!valid || choices.length === 0 || choices.length > MOST_CHOICES) {
    throw new TypeError(`The choices must be a list of 1 to ${MOST_CHOICES} strings.`);
  }
}

// Remembers when each person last spoke in a room. What they said is not kept, and direct chats do not count.
import { command, normalForm, translations, type Bot, type ChatMessage } from 'bulkhead-bot';

export const settings = {
  forget_after: { type: 'duration', default: '365d', min: 1, description: 'How long a sighting is kept' },
} as const;

// The German texts are model-written.
export const texts = translations(
  {
    never: 'I have not seen {name}.',
    here: '{name} last spoke here {ago}.',
    elsewhere: '{name} last spoke {ago}.',
    just_now: 'just now',
  },
  {
    de: {
      never: 'Ich habe {name} nicht gesehen.',
      here: '{name} hat hier zuletzt {ago} geschrieben.',
      elsewhere: '{name} hat zuletzt {ago} geschrieben.',
      just_now: 'gerade eben',
      '!seen': 'Sagt, wann jemand zuletzt in einem Raum geschrieben hat',
    },
  },
);

interface Sighting {
  name: string;
  time: number;
  chat: string;
}

const keyOf = (account: string, kind: 'id' | 'name', text: string): string =>
  `${account}:${kind}:${text.toLowerCase()}`;

const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

function ago(time: number, language: string): string {
  const seconds = (Date.now() - time) / 1000;
  const [unit, size] = UNITS.find(([, length]) => seconds >= length) ?? [];
  if (!unit) return texts(language, 'just_now');
  return new Intl.RelativeTimeFormat([language, 'en']).format(-Math.floor(seconds / size), unit);
}

export const on = ['message'];

export const predicate = (msg: ChatMessage): boolean => !msg.chat.direct;

export async function handler(
  { account, sender, chat, time }: ChatMessage,
  bot: Bot<typeof settings>,
): Promise<void> {
  const sighting: Sighting = { name: sender.name, time: time.getTime(), chat: chat.id };
  const options = { expires: bot.settingsIn(chat).forget_after };
  await bot.store.set(keyOf(account, 'id', sender.id), sighting, options);
  if (sender.name !== sender.id)
    await bot.store.set(keyOf(account, 'name', normalForm(sender.name)), sighting, options);
}

export const commands = {
  seen: command({
    description: 'Say when someone last spoke in a room',
    args: { who: { type: 'user', max: 200 } },
    async run({ who }, msg, bot) {
      const sighting =
        (await bot.store.get<Sighting>(keyOf(msg.account, 'id', who))) ??
        (await bot.store.get<Sighting>(keyOf(msg.account, 'name', normalForm(who)))) ??
        // Release 0.1 stored names in lower case, and not in their normal form.
        (await bot.store.get<Sighting>(keyOf(msg.account, 'name', who)));
      if (!sighting) return bot.quoteCommands(texts(msg, 'never', { name: who }));
      // Another room may be private, so it is not named.
      const key = sighting.chat === msg.chat.id ? 'here' : 'elsewhere';
      return bot.quoteCommands(
        texts(msg, key, { name: sighting.name, ago: ago(sighting.time, msg.language) }),
      );
    },
  }),
};

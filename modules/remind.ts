import { randomUUID } from 'node:crypto';
import {
  command,
  formatDuration,
  mentionOf,
  rich,
  translations,
  type Bot,
  type Chat,
  type ChatMessage,
  type Jobs,
  type Person,
  type Rich,
} from 'bulkhead-bot';

const MAX_PER_PERSON = 25;
const DAY_S = 86_400;
const RETRY_DELAY_S = 600;
const MAX_RETRY_TIME_S = 30 * DAY_S;
/** How many overdue reminders `start` schedules again. */
const MAX_RESCHEDULED = 20;

// The German texts are model-written.
export const texts = translations(
  {
    set: 'I will remind you in {time}.',
    too_many: 'You already have {count} reminders. Cancel one first.',
    entry: '{number}. In {time}: {text}',
    waiting: '{number}. Due, and waiting for you: {text}',
    none: 'You have no reminders here.',
    unknown: 'You have no reminder {number} here.',
    cancelled: 'Cancelled: {text}',
    reminder: 'Reminder: {text}',
  },
  {
    de: {
      set: 'Gemerkt. Noch {time} bis zur Erinnerung.',
      too_many: 'Du hast schon {count} Erinnerungen. Lösche zuerst eine.',
      entry: '{number}. Noch {time}: {text}',
      waiting: '{number}. Fällig, wartet auf dich: {text}',
      none: 'Du hast hier keine Erinnerungen.',
      unknown: 'Du hast hier keine Erinnerung {number}.',
      cancelled: 'Gelöscht: {text}',
      reminder: 'Erinnerung: {text}',
      '!remind': 'Erinnert dich hier an etwas',
      '!remind <when>': 'Ab jetzt, zum Beispiel 10m, 1h30m oder 2 Tage',
      '!remind list': 'Zeigt deine Erinnerungen',
      '!remind cancel': 'Löscht eine, nach ihrer Nummer in der Liste',
    },
  },
);

interface Reminder {
  /** The id of the scheduled run that delivers it. */
  id: string;
  due: number;
  text: string;
  chat: Chat;
  person: Person;
}

const timeLeft = (seconds: number, { language }: ChatMessage): string =>
  formatDuration(Math.max(1, Math.round(seconds)), 'short', language);

const keyPrefixOf = ({ account, sender }: ChatMessage): string => `${JSON.stringify([account, sender.id])}:`;

/** A reminder as its owner sees it. It has no `key` once it has left the store, to wait for them in the outbox. */
interface Entry {
  id: string;
  key?: string;
  due: number;
  text: string;
  chatId: string;
}

async function remindersOf(msg: ChatMessage, bot: Bot): Promise<Entry[]> {
  const stored = await bot.store.list<Reminder>(keyPrefixOf(msg));
  const waiting = await bot.waitingFor(msg.sender);
  return [
    ...stored.map(({ key, value }) => ({ ...value, key, chatId: value.chat.id })),
    ...waiting.flatMap(({ id, note }) => (note ? { ...(JSON.parse(note) as Entry), id } : [])),
  ];
}

/** The sender's reminders, soonest first. A room shows only those set there, since the others may be private. */
async function visibleTo(msg: ChatMessage, bot: Bot): Promise<Entry[]> {
  return (await remindersOf(msg, bot))
    .filter(({ chatId }) => msg.chat.direct || chatId === msg.chat.id)
    .sort((a, b) => a.due - b.due);
}

/** Anyone can choose a name that reads as a command, with or without the "@" that a network adds. Their id then stands in. */
async function safeMentionOf(person: Person, bot: Bot): Promise<Rich> {
  const shown = `${person.name}\n@${person.name}`;
  return mentionOf((await bot.quoteCommands(shown)) === shown ? person : person.id);
}

async function scheduleAndStore(
  bot: Bot,
  key: string,
  reminder: Omit<Reminder, 'id'>,
  at: number,
): Promise<void> {
  const id = await bot.schedule('deliver', new Date(at), key);
  await bot.store.set(key, { ...reminder, id });
}

export const commands = {
  remind: command({
    description: 'Remind you of something here',
    aliases: ['remindme'],
    args: {
      when: {
        type: 'duration',
        min: 1,
        max: 3650 * DAY_S,
        description: 'From now, such as 10m, 1h30m or 2 days',
      },
      text: { type: 'rest', max: 400 },
    },
    async run({ when, text }, msg, bot) {
      if ((await remindersOf(msg, bot)).length >= MAX_PER_PERSON) {
        return texts(msg, 'too_many', { count: MAX_PER_PERSON });
      }
      const due = Date.now() + when * 1000;
      await scheduleAndStore(
        bot,
        keyPrefixOf(msg) + randomUUID(),
        { due, text, chat: msg.chat, person: msg.sender },
        due,
      );
      return texts(msg, 'set', { time: timeLeft(when, msg) });
    },
    subcommands: {
      list: command({
        description: 'List your reminders',
        async run(_args, msg, bot) {
          const lines: string[] = [];
          for (const { key, due, text } of await visibleTo(msg, bot)) {
            const values = { number: lines.length + 1, text: await bot.quoteCommands(text) };
            const time = timeLeft((due - Date.now()) / 1000, msg);
            lines.push(
              key === undefined ? texts(msg, 'waiting', values) : texts(msg, 'entry', { ...values, time }),
            );
          }
          return lines.join('\n') || texts(msg, 'none');
        },
      }),
      cancel: command({
        description: 'Cancel one, by its number in the list',
        args: { number: { type: 'integer', min: 1 } },
        async run({ number }, msg, bot) {
          const entry = (await visibleTo(msg, bot))[number - 1];
          if (!entry) return texts(msg, 'unknown', { number });
          await bot.cancel(entry.id);
          if (entry.key !== undefined) await bot.store.delete(entry.key);
          return texts(msg, 'cancelled', { text: await bot.quoteCommands(entry.text) });
        },
      }),
    },
  }),
};

export const jobs: Jobs = {
  deliver: {
    async run(key: string, bot) {
      const reminder = await bot.store.get<Reminder>(key);
      if (!reminder) return;
      const { chat, person, text, due } = reminder;
      const line = texts(bot.languageIn(chat), 'reminder', { text: await bot.quoteCommands(text) });
      const mention = !chat.direct && [await safeMentionOf(person, bot), ' '];
      try {
        // The outbox is on disk, so from here it keeps the reminder for as long as the person or the network is away.
        await bot.send(chat, rich`${mention}${line}`, {
          waitFor: person,
          expires: Infinity,
          note: JSON.stringify({ due, text, chatId: chat.id }),
        });
      } catch (error) {
        // After a long downtime, more may be due than the outbox takes at once.
        if (Date.now() - due < MAX_RETRY_TIME_S * 1000) {
          return scheduleAndStore(bot, key, reminder, Date.now() + RETRY_DELAY_S * 1000);
        }
        bot.log.warn('Gave up on a reminder:', (error as Error).message);
      }
      await bot.store.delete(key);
    },
  },
};

/**
 * The daemon does not repeat a run that a crash cut short, so this schedules it again. Runs go in order, so the
 * reminder that was hit is among the oldest overdue ones.
 */
export async function start(bot: Bot): Promise<void> {
  const overdue = (await bot.store.list<Reminder>()).filter(({ value }) => value.due <= Date.now());
  for (const { key, value } of overdue.sort((a, b) => a.value.due - b.value.due).slice(0, MAX_RESCHEDULED)) {
    await bot.cancel(value.id);
    await scheduleAndStore(bot, key, value, value.due);
  }
}

// Runs the daemon from chat, for the accounts' admins. Only `whoami` is for everyone.
import {
  command,
  formatDuration,
  normalForm,
  translations,
  type AccountStatus,
  type Bot,
  type ChatMessage,
  type Command,
  type IgnoredPerson,
  type ModuleStatus,
} from 'bulkhead-bot';

// The German texts are model-written.
export const texts = translations(
  {
    summary: 'Bulkhead {version}, up {time}; {running} of {count} modules running',
    account: '{name}: {state}; {received} received, {sent} sent, {waiting} waiting, {count} reconnect(s)',
    queued: '{count} queued',
    crashes: '{count} crash(es)',
    flushed: 'Dropped {count} waiting part(s).',
    'enable.done': 'Enabled {module}.',
    'disable.done': 'Disabled {module}.',
    'reload.done': 'Reloaded {module}.',
    'enable.failed': 'Could not enable {module}. {reason}',
    'disable.failed': 'Could not disable {module}. {reason}',
    'reload.failed': 'Could not reload {module}. {reason}',
    'reason.private': 'Try it in a direct chat to see why.',
    'reason.typo': 'There is no module "{module}". Did you mean {meant}?',
    'reason.unknown': 'There is no module "{module}". There are: {modules}.',
    whoami: 'Your id is {id}',
    'ignore.done': 'Ignoring {who}.',
    'ignore.timed': 'Ignoring {who} for {time}.',
    'ignore.unseen': 'I have not seen that id, so check its spelling.',
    'ignore.unknown': 'I know nobody called "{who}". Mention them, or give their id.',
    'ignore.ambiguous': 'Several people are called "{who}". Mention the one you mean, or give their id.',
    'ignore.admin': 'Admins cannot be ignored.',
    'ignore.failed': 'Could not change the ignore list. {reason}',
    'unignore.done': 'No longer ignoring {who}.',
    'unignore.unknown': 'I am not ignoring {who}.',
    'ignored.list': 'Ignored: {people}',
    'ignored.timed': '{who} for another {time}',
    'ignored.none': 'I am ignoring nobody.',
    'state.connecting': 'connecting',
    'state.connected': 'connected',
    'state.waiting': 'waiting',
    'state.stopped': 'stopped',
    'state.loading': 'loading',
    'state.running': 'running',
    'state.restarting': 'restarting',
    'state.disabled': 'disabled',
    'state.failed': 'failed',
    'state.exited': 'exited',
  },
  {
    de: {
      summary: 'Bulkhead {version}, Laufzeit {time}; laufende Module: {running} von {count}',
      account:
        '{name}: {state}; {received} empfangen, {sent} gesendet, {waiting} wartend, {count}-mal neu verbunden',
      queued: '{count} wartend',
      crashes: { one: '{count} Absturz', other: '{count} Abstürze' },
      flushed: { one: '{count} wartender Teil verworfen.', other: '{count} wartende Teile verworfen.' },
      'enable.done': '{module} ist eingeschaltet.',
      'disable.done': '{module} ist ausgeschaltet.',
      'reload.done': '{module} ist neu geladen.',
      'enable.failed': '{module} ließ sich nicht einschalten. {reason}',
      'disable.failed': '{module} ließ sich nicht ausschalten. {reason}',
      'reload.failed': '{module} ließ sich nicht neu laden. {reason}',
      'reason.private': 'Den Grund erfährst du, wenn du es im privaten Chat versuchst.',
      'reason.typo': 'Es gibt kein Modul „{module}“. Meintest du {meant}?',
      'reason.unknown': 'Es gibt kein Modul „{module}“. Es gibt: {modules}.',
      whoami: 'Deine ID ist {id}',
      'ignore.done': 'Ich ignoriere {who}.',
      'ignore.timed': 'Ich ignoriere {who} für {time}.',
      'ignore.unseen': 'Diese ID habe ich noch nicht gesehen. Prüfe die Schreibweise.',
      'ignore.unknown': 'Ich kenne niemanden namens „{who}“. Erwähne die Person, oder gib ihre ID an.',
      'ignore.ambiguous': 'Mehrere heißen „{who}“. Erwähne die Person, die du meinst, oder gib ihre ID an.',
      'ignore.admin': 'Admins lassen sich nicht ignorieren.',
      'ignore.failed': 'Die Liste der Ignorierten ließ sich nicht ändern. {reason}',
      'unignore.done': 'Ich ignoriere {who} nicht mehr.',
      'unignore.unknown': 'Ich ignoriere {who} nicht.',
      'ignored.list': 'Ignoriert: {people}',
      'ignored.timed': '{who} noch {time}',
      'ignored.none': 'Ich ignoriere niemanden.',
      'state.connecting': 'verbindet sich',
      'state.connected': 'verbunden',
      'state.waiting': 'wartet',
      'state.stopped': 'angehalten',
      'state.loading': 'lädt',
      'state.running': 'läuft',
      'state.restarting': 'startet neu',
      'state.disabled': 'ausgeschaltet',
      'state.failed': 'fehlerhaft',
      'state.exited': 'beendet',
      '!modules': 'Zeigt die Module und ihren Zustand',
      '!status': 'Zeigt die Konten und die Laufzeit des Bots',
      '!enable': 'Startet ein Modul, das nicht läuft',
      '!disable': 'Hält ein Modul an, bis es wieder eingeschaltet wird',
      '!reload': 'Lädt ein Modul neu',
      '!flush': 'Verwirft, was noch gesendet werden soll, von einem Modul oder von allen',
      '!ignore': 'Ignoriert jemanden, für immer oder eine Zeit lang',
      '!ignore <duration>': 'Mit Einheit, zum Beispiel 10m oder 2 Tage',
      '!unignore': 'Hört jemandem wieder zu',
      '!ignored': 'Zeigt, wer ignoriert wird',
      '!whoami': 'Nennt deine ID',
    },
  },
);

/** A reason can name files and quote errors, which a room should not see. It is in English, like the log. */
function moduleLine({ name, state, reason, queued, crashes }: ModuleStatus, msg: ChatMessage): string {
  const notes = [
    queued > 0 && texts(msg, 'queued', { count: queued }),
    crashes > 0 && texts(msg, 'crashes', { count: crashes }),
    msg.chat.direct && reason,
  ].filter(Boolean);
  return `${name}: ${texts(msg, `state.${state}`)}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`;
}

function accountLine(
  { name, state, frames, sent, outbox, reconnects }: AccountStatus,
  msg: ChatMessage,
): string {
  const counts = { received: frames, sent, waiting: outbox, count: reconnects };
  return texts(msg, 'account', { name, state: texts(msg, `state.${state}`), ...counts });
}

/** The name of the module that was typed, as its file spells it. If there is none, it is what was typed. */
async function moduleNamed(typed: string, bot: Bot): Promise<string> {
  const names = (await bot.admin.status()).modules.map(({ name }) => name);
  if (names.includes(typed)) return typed;
  return names.find((name) => normalForm(name) === normalForm(typed).trim()) ?? typed;
}

function reasonFor({ message }: Error, msg: ChatMessage): string {
  const [, module, meant, modules = ''] =
    /^There is no module "(.*)"\. (?:Did you mean (.*)\?|There are: (.*)\.)$/s.exec(message) ?? [];
  if (module === undefined) return msg.chat.direct ? message : texts(msg, 'reason.private');
  return meant
    ? texts(msg, 'reason.typo', { module, meant })
    : texts(msg, 'reason.unknown', { module, modules });
}

function manage(action: 'enable' | 'disable' | 'reload', description: string): Command {
  return command({
    description,
    role: 'admin',
    args: { module: 'rest' },
    async run(args, msg, bot) {
      const module = await moduleNamed(args.module, bot);
      try {
        await bot.admin[action](module);
        return texts(msg, `${action}.done`, { module });
      } catch (error) {
        return texts(msg, `${action}.failed`, { module, reason: reasonFor(error as Error, msg) });
      }
    },
  });
}

/** The id is shown too, since anyone can choose a name. */
const nameOf = ({ id, name = id }: IgnoredPerson): string => (name === id ? id : `${name} (${id})`);

function refusalFor(error: Error & { code?: string }, who: string, msg: ChatMessage): string {
  if (error.code === 'unknown' || error.code === 'ambiguous')
    return texts(msg, `ignore.${error.code}`, { who });
  if (error.code === 'admin') return texts(msg, 'ignore.admin');
  return texts(msg, 'ignore.failed', { reason: reasonFor(error, msg) });
}

function ignoredEntry(person: IgnoredPerson, msg: ChatMessage): string {
  if (person.until === undefined) return nameOf(person);
  const seconds = Math.max(1, Math.round((Date.parse(person.until) - Date.now()) / 1000));
  return texts(msg, 'ignored.timed', {
    who: nameOf(person),
    time: formatDuration(seconds, 'short', msg.language),
  });
}

export const commands = {
  modules: command({
    description: 'List the modules and their state',
    role: 'admin',
    run: async (_args, msg, bot) =>
      (await bot.admin.status()).modules.map((module) => moduleLine(module, msg)).join('\n'),
  }),
  status: command({
    description: 'Show the accounts and how long the bot has run',
    role: 'admin',
    async run(_args, msg, bot) {
      const { version, uptime, accounts, modules } = await bot.admin.status();
      const time = formatDuration(uptime, 'uptime', msg.language);
      const running = modules.filter(({ state }) => state === 'running').length;
      const summary = texts(msg, 'summary', { version, time, running, count: modules.length });
      return [summary, ...accounts.map((account) => accountLine(account, msg))].join('\n');
    },
  }),
  enable: manage('enable', 'Start a module that is not running'),
  disable: manage('disable', 'Stop a module until it is enabled again'),
  reload: manage('reload', 'Load a module afresh'),
  flush: command({
    description: 'Drop what is waiting to be sent, by one module or by all',
    role: 'admin',
    args: { module: { type: 'rest', optional: true } },
    async run({ module }, msg, bot) {
      const count = await bot.admin.flush(module && (await moduleNamed(module, bot)));
      return texts(msg, 'flushed', { count });
    },
  }),
  ignore: command({
    description: 'Ignore somebody, for good or for a while',
    role: 'admin',
    args: {
      who: { type: 'user', spaces: true, max: 300 },
      duration: {
        type: 'duration',
        optional: true,
        min: 1,
        description: 'With a unit, such as 10m or 2 days',
      },
    },
    async run({ who, duration }, msg, bot) {
      try {
        const person = await bot.admin.ignore(who, duration);
        const time = duration && formatDuration(duration, 'short', msg.language);
        const done = time
          ? texts(msg, 'ignore.timed', { who: nameOf(person), time })
          : texts(msg, 'ignore.done', { who: nameOf(person) });
        return bot.quoteCommands(person.name === undefined ? `${done} ${texts(msg, 'ignore.unseen')}` : done);
      } catch (error) {
        return refusalFor(error as Error, who, msg);
      }
    },
  }),
  unignore: command({
    description: 'Listen to somebody again',
    role: 'admin',
    args: { who: { type: 'user', max: 300 } },
    run: ({ who }, msg, bot) =>
      bot.admin.unignore(who).then(
        (wasIgnored) =>
          bot.quoteCommands(texts(msg, wasIgnored ? 'unignore.done' : 'unignore.unknown', { who })),
        (error: Error) => refusalFor(error, who, msg),
      ),
  }),
  ignored: command({
    description: 'List who is ignored',
    role: 'admin',
    async run(_args, msg, bot) {
      // All are on one line, since some networks send each line as a message of its own.
      const people = (await bot.admin.ignored()).map((person) => ignoredEntry(person, msg)).join('; ');
      return people ? bot.quoteCommands(texts(msg, 'ignored.list', { people })) : texts(msg, 'ignored.none');
    },
  }),
  whoami: command({
    description: 'Show your id',
    run: (_args, msg) => texts(msg, 'whoami', { id: msg.sender.id }),
  }),
};

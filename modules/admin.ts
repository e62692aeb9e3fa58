// Runs the daemon from chat, for the accounts' admins.
import { command, formatDuration, type AccountStatus, type Command, type ModuleStatus } from 'bulkhead-bot';

/** A reason can name files and quote errors, which a room should not see. */
function moduleLine({ name, state, reason, queued, crashes }: ModuleStatus, direct: boolean): string {
  const notes = [
    queued > 0 && `${queued} queued`,
    crashes > 0 && `${crashes} crash(es)`,
    direct && reason,
  ].filter(Boolean);
  return `${name}: ${state}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`;
}

function accountLine({ name, state, frames, sent, outbox, reconnects }: AccountStatus): string {
  return `${name}: ${state}; ${frames} received, ${sent} sent, ${outbox} waiting, ${reconnects} reconnect(s)`;
}

function manage(action: 'enable' | 'disable' | 'reload', description: string, done: string): Command {
  return command({
    description,
    role: 'admin',
    args: { module: 'rest' },
    async run({ module }, msg, bot) {
      try {
        await bot.admin[action](module);
        return `${done} ${module}.`;
      } catch (error) {
        const reason = (error as Error).message;
        const isPublic = msg.chat.direct || reason.startsWith('There is no module');
        return `Could not ${action} ${module}. ${isPublic ? reason : 'Try it in a direct chat to see why.'}`;
      }
    },
  });
}

export const commands = {
  modules: command({
    description: 'List the modules and their state',
    role: 'admin',
    run: async (_args, msg, bot) =>
      (await bot.admin.status()).modules.map((module) => moduleLine(module, msg.chat.direct)).join('\n'),
  }),
  status: command({
    description: 'Show the accounts and how long the bot has run',
    role: 'admin',
    async run(_args, _msg, bot) {
      const { version, uptime, accounts, modules } = await bot.admin.status();
      const time = formatDuration(uptime, 'uptime');
      const running = modules.filter(({ state }) => state === 'running').length;
      const summary = `Bulkhead ${version}, up ${time}; ${running} of ${modules.length} modules running`;
      return [summary, ...accounts.map(accountLine)].join('\n');
    },
  }),
  enable: manage('enable', 'Start a module that is not running', 'Enabled'),
  disable: manage('disable', 'Stop a module until it is enabled again', 'Disabled'),
  reload: manage('reload', 'Load a module afresh', 'Reloaded'),
  flush: command({
    description: 'Drop what is waiting to be sent, by one module or by all',
    role: 'admin',
    args: { module: { type: 'rest', optional: true } },
    run: async ({ module }, _msg, bot) => `Dropped ${await bot.admin.flush(module)} waiting part(s).`,
  }),
};

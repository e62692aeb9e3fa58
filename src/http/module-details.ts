import { usageOf, type Asker, type CommandSpec } from '../commands/spec.js';
import type { Engine } from '../daemon/engine.js';
import type { JobSpec } from '../protocol/manifest.js';
import type { SupervisedModule } from '../supervisor/supervised-module.js';
import { formatDuration } from '../util/duration.js';
import type { ModuleDetails } from './details.js';

const MAX_SCHEDULED_RUNS = 20;
const OWNER: Asker = { network: '', roles: ['admin', 'moderator'] };

/** All of a module's commands, also those that `!help` leaves out. */
export function commandsOf({ manifest }: SupervisedModule, engine: Engine): ModuleDetails['commands'] {
  const [prefix = ''] = engine.accounts[0]?.config.prefix ?? engine.settings.prefix;
  const describe = (command: CommandSpec, path: string): ModuleDetails['commands'] => {
    const usage = command.runs ? usageOf(command, path, prefix, OWNER) : `${prefix}${path} …`;
    return [
      { usage, description: command.description, notes: notesOn(command) },
      ...command.subcommands.flatMap((sub) => describe(sub, `${path} ${sub.name}`)),
    ];
  };
  const help = manifest?.help && {
    usage: manifest.help.name,
    description: manifest.help.description,
    notes: [],
  };
  return [
    ...(manifest?.commands ?? []).flatMap((command) => describe(command, command.name)),
    ...(help ? [help] : []),
  ];
}

function notesOn({ aliases, role, hidden, cooldown, where }: CommandSpec): string[] {
  return [
    aliases.length > 0 && `also ${aliases.join(', ')}`,
    role && `for ${role}s`,
    hidden && 'hidden',
    cooldown > 0 && `cooldown ${formatDuration(cooldown, 'exact')}`,
    where.direct !== undefined && (where.direct ? 'in private' : 'in rooms'),
    where.networks && `on ${where.networks.join(', ')}`,
    where.chats && `in ${where.chats.join(', ')}`,
  ].filter((note) => typeof note === 'string');
}

/** The data of scheduled runs is left out, since it holds what people wrote in private. */
export function jobsOf({ name }: SupervisedModule, engine: Engine): Pick<ModuleDetails, 'jobs' | 'moreJobs'> {
  const { runs, more } = engine.services.scheduler.upcoming(name, MAX_SCHEDULED_RUNS);
  // A job that never comes is due beyond the range of a date, for which `toJSON` gives null.
  const jobs = runs.map((run) => ({
    name: run.name,
    due: new Date(run.due).toJSON() ?? undefined,
    rule: ruleOf(run),
  }));
  return { jobs, moreJobs: more };
}

function ruleOf({ cron, every, timezone }: JobSpec): string {
  if (cron !== undefined) return timezone ? `${cron} (${timezone})` : cron;
  return every === undefined ? 'once' : `every ${formatDuration(every, 'exact')}`;
}
